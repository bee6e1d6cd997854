"""Steel from Python. The members themselves are catalogue models: see docs/steel.md."""

from mcengine.fields.steel.sections import SectionProperties, section_names, section_properties

__all__ = ["SectionProperties", "section_names", "section_properties"]
