"""The methods paragraph's sentences on comparing two groups of subjects."""

from collections.abc import Iterator

from clumpcli.reporting import references as works
from clumpcli.reporting.methods import Methods
from clumpcli.wording import joined, quoted


def comparison_sentences(methods: Methods) -> Iterator[str]:
    study, thresholding = methods.run.study, methods.request.thresholding
    assert study
    a, b = (
        f"{quoted(name)} (n = {size:,})"
        for name, size in zip(study.groups, study.sizes, strict=True)
    )
    yield f"We compared the groups {a} and {b}, as the first minus the second."
    if len(thresholding.levels) > 1:
        area = f"the area under its curve over the {thresholding.rule}"
        yield f"A subject's value was {area}, by the trapezoid rule."
    yield "A subject whose value was undefined was left out of that test."
    if study.covariates:
        covariates = joined(map(quoted, study.covariates))
        yield (
            f"Each value was regressed on the group, a constant and {covariates}; t is the group's "
            f"coefficient over its HC2 standard error {methods.cite(works.MACKINNON)}."
        )
        permuted = f"the residuals of the model without the group {methods.cite(works.FREEDMAN)}"
    else:
        yield f"The statistic is Welch's t {methods.cite(works.WELCH)}."
        permuted = "the subjects"
    yield (
        f"Two-sided p-values come from {study.permutations:,} random permutations of {permuted}, "
        f"with the observed order counted as one more (seed {study.seed})."
    )
    if set(methods.request.selection.scales) != {"global"}:
        spans = ["span"] if methods.request.layering.spans else []
        tables = joined(["coefficient", "scale", "weighting", "class", *spans])
        yield (
            f"Separately for each {tables}, we controlled the "
            "family-wise error rate by each permutation's largest |t| (p_fwe), and the false "
            f"discovery rate (q) {methods.cite(works.BENJAMINI)}."
        )
