"""Write the made-up study in clinic/: 30 people, each with a network of 12 regions at two visits.

One hidden number for each visit says how much of the weight lies within the three systems, and
most of all within the front one. It follows the group, the site, the age and the visit, and the
symptoms follow it. Every network has the same edges, and a mean weight that is drawn by
chance, so neither can explain a difference.
"""

from pathlib import Path

import numpy as np
import pandas as pd

SEED = 2
PEOPLE = 30
REGIONS = [f"{system}{number}" for system in ("front", "side", "back") for number in (1, 2, 3, 4)]
ONE, OTHER = np.triu_indices(len(REGIONS), 1)  # the two ends of each pair
GROUP_EFFECTS = {"patient": -0.6, "control": 0.6}
SITE_EFFECTS = {"north": 0.7, "south": 0.0, "west": -0.7}
VISIT_EFFECTS = {"before": 0.0, "after": 0.5}


def edge_weights(tightness: float, random: np.random.Generator) -> np.ndarray:
    """Return a weight for each pair of regions. Those within a system grow with `tightness`."""
    is_within_system = ONE // 4 == OTHER // 4
    gain = np.where(OTHER < 4, 0.06, 0.025)  # the first four regions are the front ones
    weights = np.where(is_within_system, 0.55 + gain * tightness, 0.25 - 0.035 * tightness)
    weights += random.uniform(-0.08, 0.08, len(weights))
    # Each region is linked to its own system, and to one region in each of the others.
    weights *= is_within_system | (ONE % 4 == OTHER % 4)
    mean_weight = random.uniform(0.425, 0.435)
    return (weights * mean_weight / weights[weights > 0].mean()).round(3)


def network(tightness: float, random: np.random.Generator) -> pd.DataFrame:
    """Return a symmetric matrix with no two edges of one weight, so that any cut is exact."""
    weights = edge_weights(tightness, random)
    while len(set(weights[weights > 0])) < np.count_nonzero(weights):
        weights = edge_weights(tightness, random)
    matrix = np.zeros((len(REGIONS), len(REGIONS)))
    matrix[ONE, OTHER] = matrix[OTHER, ONE] = weights
    return pd.DataFrame(matrix, REGIONS, REGIONS)


def write_study(folder: Path) -> None:
    """Write a folder of matrices for each visit, and the tables of people and of visits."""
    random = np.random.default_rng(SEED)
    people = pd.DataFrame(
        {
            "participant_id": [f"sub-{number + 1:02}" for number in range(PEOPLE)],
            "group": np.resize(list(GROUP_EFFECTS), PEOPLE),
            "site": np.repeat(list(SITE_EFFECTS), PEOPLE // len(SITE_EFFECTS)),
            "age": random.integers(25, 66, PEOPLE),
        }
    )
    tightness = people.group.map(GROUP_EFFECTS) + people.site.map(SITE_EFFECTS)
    tightness += -0.02 * (people.age - 45) + random.normal(0, 0.5, PEOPLE)
    people["symptoms"] = (20 - 3 * tightness + random.normal(0, 4, PEOPLE)).round().astype(int)

    sessions = []
    for number, (visit, effect) in enumerate(VISIT_EFFECTS.items(), start=1):
        session = f"ses-{number}"
        (folder / session).mkdir(parents=True, exist_ok=True)
        at_visit = tightness + effect + random.normal(0, 0.4, PEOPLE)
        for person, own in zip(people.participant_id, at_visit, strict=True):
            path = folder / session / f"{person}_{session}.csv"
            network(own, random).to_csv(path, float_format="%g")
        sessions.append(people.assign(session_id=session, visit=visit))
    people.to_csv(folder / "participants.tsv", sep="\t", index=False)
    visits = pd.concat(sessions).sort_values(["participant_id", "session_id"])
    columns = ["participant_id", "session_id", "visit", "age"]
    visits[columns].to_csv(folder / "sessions.tsv", sep="\t", index=False)


if __name__ == "__main__":
    write_study(Path(__file__).parent / "clinic")
