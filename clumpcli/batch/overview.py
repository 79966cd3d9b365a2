"""Notes and warnings that arise only from comparing the files of a batch with each other."""

from collections.abc import Iterator

from clumpcli.measures.facts import RunFacts
from clumpcli.notes import Note, warning


def _may_be_layers(run: RunFacts) -> bool:
    wants_layers = run.request.layering.jumps == "free" or run.request.layering.couple is not None
    are_like_matrices = run.values("is_matrix") == {True} and len(run.values("nodes")) == 1
    return run.values("layers") == {1} and (wants_layers or are_like_matrices)


def batch_notes(run: RunFacts) -> Iterator[Note]:
    if _may_be_layers(run):
        yield (
            Note(
                "could-be-stacked",
                "each file was measured as a network of one layer",
                "--stack makes them the layers of one",
            )
        )
    normalising_weights = {
        facts.normalising_weight
        for facts in run.networks.values()
        if facts.normalising_weight
        and facts.is_weighted
        and run.request.scale_dependent(facts.weightings)
    }
    if len(normalising_weights) > 1:
        yield warning(
            "different-scales",
            "each file's weights were divided by its own largest, from "
            f"{min(normalising_weights):g} to {max(normalising_weights):g}, "
            "so the files are not on one scale",
            "--max-weight shared gives them one",
        )
