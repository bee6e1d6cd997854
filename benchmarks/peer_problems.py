"""The benchmark problems in OpenTURNS, and four ways to solve them, with symbolic functions and blocks."""

import ast
import math
import time

import openturns as ot

_BLOCK = 1000
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_SIGNS |= {ast.LtE: "<=", ast.Lt: "<", ast.GtE: ">=", ast.Gt: ">", ast.USub: "-", ast.UAdd: "+"}


def _formula(node: ast.AST, names: dict[str, str]) -> str:
    match node:
        case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
            sum_so_far = isinstance(sign, ast.Add) and isinstance(getattr(left, "op", None), ast.Add)
            first = _formula(left, names)
            return f"({first[1:-1] if sum_so_far else first}{_SIGNS[type(sign)]}{_formula(right, names)})"
        case ast.UnaryOp(sign, operand):
            return f"({_SIGNS[type(sign)]}{_formula(operand, names)})"
        case ast.IfExp(test, body, otherwise):
            return "({} ? {} : {})".format(*(_formula(part, names) for part in (test, body, otherwise)))
        case ast.Call(ast.Name(function), arguments):
            return f"{function}({','.join(_formula(argument, names) for argument in arguments)})"
        case ast.Name(name):
            return names.get(name, repr(math.pi))
    return repr(float(node.value))


def _law(variable: dict) -> ot.Distribution:
    own = variable.get("native") or variable["parameters"]
    return {
        "normal": lambda: ot.Normal(own["mean"], own["std"]),
        "lognormal": lambda: ot.LogNormal(own["mu_log"], own["sigma_log"]),
        "gumbel": lambda: ot.Gumbel(own["scale"], own["location"]),
        "weibull": lambda: ot.WeibullMin(own["scale"], own["shape"]),
        "gamma": lambda: ot.Gamma(own["shape"], 1 / own["scale"]),
        "uniform": lambda: ot.Uniform(own["lower"], own["upper"]),
        "exponential": lambda: ot.Exponential(own["rate"]),
    }[variable["distribution"]]()


def event_of(problem: dict) -> ot.ThresholdEvent:
    names = {variable["name"]: f"v{k}" for k, variable in enumerate(problem["variables"])}
    g = ot.SymbolicFunction(
        [*names.values()], [_formula(ast.parse(problem["limit_state"]).body[0].value, names)]
    )
    matrix = problem["normal_space_correlation"]
    copula = ot.NormalCopula(ot.CorrelationMatrix(matrix)) if matrix else ot.IndependentCopula(len(names))
    laws = ot.JointDistribution([_law(variable) for variable in problem["variables"]], copula)
    return ot.ThresholdEvent(ot.CompositeRandomVector(g, ot.RandomVector(laws)), ot.LessOrEqual(), 0.0)


def _until(algorithm: ot.SimulationAlgorithm, cov: float, seconds: float) -> tuple[float, float, int]:
    algorithm.setBlockSize(_BLOCK)
    algorithm.setMaximumOuterSampling(10**6)
    algorithm.setMaximumCoefficientOfVariation(cov)
    algorithm.setMaximumTimeDuration(seconds)
    algorithm.run()
    result = algorithm.getResult()
    return (
        result.getProbabilityEstimate(),
        result.getCoefficientOfVariation(),
        result.getOuterSampling() * _BLOCK,
    )


def plain(event: ot.ThresholdEvent, cov: float, seconds: float) -> tuple[float, float, int]:
    ot.RandomGenerator.SetSeed(0)
    return _until(ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment()), cov, seconds)


def around_design_point(event: ot.ThresholdEvent, cov: float, seconds: float) -> tuple[float, float, int]:
    ot.RandomGenerator.SetSeed(0)
    solver, before = ot.AbdoRackwitz(), event.getFunction().getEvaluationCallsNumber()
    solver.setStartingPoint(event.getAntecedent().getDistribution().getMean())
    form = ot.FORM(solver, event)
    form.run()
    searching = event.getFunction().getEvaluationCallsNumber() - before
    centre = form.getResult().getStandardSpaceDesignPoint()
    experiment = ot.ImportanceSamplingExperiment(ot.Normal(centre, [1.0] * len(centre)))
    pf, reached, count = _until(
        ot.ProbabilitySimulationAlgorithm(ot.StandardEvent(event), experiment), cov, seconds
    )
    return pf, reached, count + searching


def _in_one_pass(make, event: ot.ThresholdEvent, cov: float, seconds: float) -> tuple[float, float, int]:
    """These have no stopping rule, so a small run sizes the next."""
    ot.RandomGenerator.SetSeed(0)
    blocks, before, end = 4, event.getFunction().getEvaluationCallsNumber(), time.perf_counter() + seconds
    while True:
        algorithm, began = make(event), time.perf_counter()
        algorithm.setBlockSize(_BLOCK)
        algorithm.setMaximumOuterSampling(blocks)
        algorithm.setMaximumTimeDuration(seconds)
        algorithm.run()
        result, now = algorithm.getResult(), time.perf_counter()
        reached = result.getCoefficientOfVariation()
        growth = 1.1 * (reached / cov) ** 2
        if not reached > cov or now + growth * (now - began) > end:
            return (
                result.getProbabilityEstimate(),
                reached,
                event.getFunction().getEvaluationCallsNumber() - before,
            )
        blocks = math.ceil(blocks * growth)


def cross_entropy(event: ot.ThresholdEvent, cov: float, seconds: float) -> tuple[float, float, int]:
    return _in_one_pass(lambda e: ot.StandardSpaceCrossEntropyImportanceSampling(e, 0.2), event, cov, seconds)


def subset(event: ot.ThresholdEvent, cov: float, seconds: float) -> tuple[float, float, int]:
    return _in_one_pass(ot.SubsetSampling, event, cov, seconds)


METHODS = {"FORM + IS": around_design_point, "plain": plain, "cross-entropy": cross_entropy, "subset": subset}
