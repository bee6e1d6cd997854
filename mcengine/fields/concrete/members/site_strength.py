"""The catalogue entry of cube strength across the sites of a standard of control."""

from mcengine.fields.concrete.members import control, curves
from mcengine.models.checks import Options, as_study_errors, normal, one_given, refuse_given
from mcengine.models.declarations import DefaultLaw, Input, Member, Model, Option, Output


def _set_up(options: Options) -> Member:
    from mcengine_kernels.concrete import site

    assumed = options["supervision"] or "normal"
    if options["control_ratio"] is not None:
        refuse_given(options, "beside control_ratio", "supervision")
        assumed = options["control_ratio"]
    curve = options[one_given(options, "curve", "curve_points")]
    with as_study_errors():
        mix = control.design_mix(options["minimum_strength"], options["standard"], assumed, curve=curve)
        ratio: DefaultLaw = normal(mix.standard.control_ratio, mix.standard.ratio_std)
        if options["actual_supervision"] is not None:
            ratio = control.control_ratio_of(mix.standard, options["actual_supervision"])
    warnings = []
    if options["actual_supervision"] is None and (beyond := mix.sites_beyond_curve()) > 1e-9:
        warnings.append(
            f"A share of {beyond:.2g} of this standard's sites lies beyond the end of curve_points, and such "
            f"samples are invalid. Extend the curve to w/c = {mix.wc_mean / control.RATIO_BOUNDS[0]:.2f}."
        )
    line = mix.curve.coefficients()
    limits = (*control.RATIO_BOUNDS, 1 / control.MINIMUM_FACTOR, mix.curve.largest_ratio + 1e-12)
    return Member(
        site.cube_strength,
        inputs={"K": ratio, "cube_draw": normal(0.0, 1.0)},
        values=(mix.wc_mean, mix.target_mean, *limits, *line),
        integers=(len(line) // 2 - 1,),
        constants={name: getattr(mix, name) for name in ("wc_mean", "target_mean", "implied_std")},
        notes=curves.curve_notes(mix.curve),
        warnings=warnings,
        unreliable=control.mix_warnings(mix),
    )


SITE_STRENGTH = Model(
    name="concrete.site_strength",
    summary="strength of a cube from a mix designed for a minimum, on a site whose control is uncertain",
    source="Erntroy (1960), IABSE 6th Congress, IVb3; the scatter across sites is an extension, and the "
    "named curves are substitutes",
    options=(
        Option("minimum_strength", "the specified minimum, a 4 % fractile", unit="MPa", required=True),
        Option(
            "standard", "the standard of control", "text", choices=tuple(control.STANDARDS), required=True
        ),
        Option(
            "supervision", "as assumed in design; normal if left out", "text", choices=control.SUPERVISIONS
        ),
        Option("control_ratio", "the one assumed in design, in place of supervision"),
        Option("actual_supervision", "fixes K at its value", "text", choices=control.SUPERVISIONS),
        Option("curve", "strength against w/c", "text", choices=tuple(curves.NAMED)),
        Option("curve_points", "your own curve as [[w/c, MPa], …], in place of curve", "table"),
    ),
    inputs=(
        Input(
            "K", "", "the site's control ratio, clipped to 0.40 and 0.99", "normal, by the standard's band"
        ),
        Input(
            "cube_draw", "", "the cube's distance from the mean, in standard deviations", "standard normal"
        ),
    ),
    outputs=(
        Output("f_cube", "MPa", "cube strength"),
        Output("site_std", "MPa", "standard deviation of the site's cubes"),
    ),
    constants=(
        Output("wc_mean", "", "the water/cement ratio of the mix"),
        Output("target_mean", "MPa", "its mean strength"),
        Output("implied_std", "MPa", "the standard deviation that the design assumes"),
    ),
    set_up=_set_up,
    config="concrete/site_strength.toml",
)
