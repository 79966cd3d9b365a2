"""What shows only when the files of a batch are seen together."""

from collections.abc import Iterator

from clumpcli.errors import Caution
from clumpcli.measures.outline import Study


def _may_be_layers(study: Study) -> bool:
    wants_layers = study.request.jumps == "free" or study.request.couple is not None
    are_like_matrices = study.values("is_matrix") == {True} and len(study.values("nodes")) == 1
    return study.values("layers") == {1} and (wants_layers or are_like_matrices)


def batch_notes(study: Study) -> Iterator[str]:
    if _may_be_layers(study):
        yield (
            "each file was measured as a network of one layer; --stack makes them the layers of one"
        )
    units = {
        outline.unit
        for outline in study.networks.values()
        if outline.unit and outline.is_weighted and study.request.scale_bound(outline.weightings)
    }
    if len(units) > 1:
        yield Caution(
            f"each file's weights were divided by its own largest, from {min(units):g} to "
            f"{max(units):g}, so the files are not on one scale; --max-weight shared gives them one"
        )
