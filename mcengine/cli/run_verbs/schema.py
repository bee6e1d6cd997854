from mcengine.cli.terminal import print_json


def command() -> None:
    """Print the JSON Schema of study files, for an editor's completion and checks."""
    from mcengine.study.editor_schema import study_schema

    print_json(study_schema())
