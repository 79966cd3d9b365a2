"""The methods paragraph's sentences on a study of subjects: its design, and how it was tested."""

from collections.abc import Iterator

from clumpcli.measures.facts import StudyFacts
from clumpcli.reporting import references as works
from clumpcli.reporting.methods import Methods
from clumpcli.wording import counted, joined, quoted


def _question(study: StudyFacts) -> str:
    subjects = counted(study.subject_count, "subject")
    if study.design == "score":
        return f"We tested whether each value follows {quoted(study.column)}, in {subjects}."
    if study.design == "pairs":
        return (
            f"We compared the conditions {joined(map(quoted, study.groups))} within {subjects} "
            "who had both, as the first minus the second."
        )
    groups = joined(
        f"{quoted(name)} (n = {size:,})"
        for name, size in zip(study.groups, study.sizes, strict=True)
    )
    if study.design == "several groups":
        return f"We tested for any difference among the groups {groups}."
    return f"We compared the groups {groups}, as the first minus the second."


def _statistic(study: StudyFacts, methods: Methods) -> str:
    covariates = list(map(quoted, study.covariates))
    if study.design == "two groups" and not covariates:
        return f"The statistic is Welch's t {methods.cite(works.WELCH)}."
    if study.design == "pairs" and not covariates:
        return "The statistic is the paired t."
    citation = methods.cite(works.MACKINNON)
    error = f"over its HC2 standard error {citation}"
    if study.design == "pairs":
        return (
            f"Each subject's difference was regressed on a constant and on {joined(covariates)}, "
            f"centred; t is the constant {error}."
        )
    if study.design == "several groups":
        tested = "indicators of the groups"
        statistic = (
            "F is the Wald statistic of the indicators over their number, with the HC2 "
            f"covariance {citation}"
        )
    elif study.design == "score":
        tested, statistic = "the score", f"t is the slope {error}"
    else:
        tested, statistic = "the group", f"t is the group's coefficient {error}"
    return (
        f"Each value was regressed on {joined([tested, 'a constant', *covariates])}; {statistic}."
    )


def _flips_of_pairs(study: StudyFacts, methods: Methods) -> str:
    flipped = "the differences"
    if study.covariates:
        flipped += ", less the covariates' fit"
    flips = f"sign flips of {flipped} {methods.cite(works.WINKLER)}"
    if study.is_exact:
        draws = f"all {2**study.subject_count:,} {flips}"
    else:
        draws = (
            f"{study.permutations:,} random {flips}, with the observed signs counted as one more "
            f"(seed {study.seed})"
        )
    return f"Two-sided p-values come from {draws}. This assumes that the differences are symmetric."


def _permutations(study: StudyFacts, methods: Methods) -> str:
    permuted = "the subjects"
    if study.covariates:
        tested = "score" if study.design == "score" else "group"
        permuted = f"the residuals of the model without the {tested} {methods.cite(works.FREEDMAN)}"
    p_values = "The p-values" if study.design == "several groups" else "Two-sided p-values"
    return (
        f"{p_values} come from {study.permutations:,} random permutations of {permuted}, "
        f"with the observed order counted as one more (seed {study.seed})."
    )


def _adjustments(study: StudyFacts, methods: Methods) -> Iterator[str]:
    spans = ["span"] if methods.request.layering.spans else []
    tables = joined(["coefficient", "scale", "weighting", "class", *spans])
    yield (
        f"Separately for each {tables}, p was adjusted for the false discovery rate (q) "
        f"{methods.cite(works.BENJAMINI)} and for the family-wise error (p_fwe)."
    )
    statistic = "F" if study.design == "several groups" else "|t|"
    if study.design == "pairs":
        yield (
            f"The latter compares each {statistic} with the largest of each flip. It can be too "
            "small where the differences are skewed."
        )
        return
    yield (
        f"The latter compares each {statistic} with the largest of each permutation, and with the "
        f"largest of each of as many sign flips of the residuals {methods.cite(works.WINKLER)}, "
        "and is the larger of the two results. It is approximate, and can be too small where the "
        "values are both skewed and unequal in spread."
    )


def _bootstrap(study: StudyFacts) -> str:
    found, strata = "skewed and unequal in spread", " within groups"
    if study.design == "pairs":
        found, strata = "skewed", ""
    elif study.design == "score":
        strata = " within thirds of the score"
    return (
        f"Where the residuals were {found}, p_fwe was raised to that of a bootstrap of them"
        f"{strata}, if that was larger. This is clumpcli's own approximate safeguard."
    )


def comparison_sentences(methods: Methods) -> Iterator[str]:
    """Say what was asked of which subjects, by which test, and what that test assumes."""
    study, thresholding = methods.run.study, methods.request.thresholding
    assert study
    yield _question(study)
    if len(thresholding.levels) > 1:
        area = f"the area under its curve over the {thresholding.rule}"
        yield f"A subject's value was {area}, by the trapezoid rule."
    is_paired = study.design == "pairs"
    where = " in either condition" if is_paired else ""
    yield f"A subject whose value was undefined{where} was left out of that test."
    yield _statistic(study, methods)
    yield _flips_of_pairs(study, methods) if is_paired else _permutations(study, methods)
    if set(methods.request.selection.scales) != {"global"}:
        yield from _adjustments(study, methods)
    if study.is_resampled:
        yield _bootstrap(study)
