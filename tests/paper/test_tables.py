"""The paper's Tables 1-3, recomputed."""

from helpers import EXAMPLE, ROOT

from clumpcli.core import coefficients


def test_the_tables(clump):
    assert EXAMPLE.read_bytes() == (ROOT / "clumpcli" / "paper" / "example.csv").read_bytes()
    ran = clump("reproduce")
    assert ran.code == 0 and "127 of 128" in ran.out and "10/76" in ran.out
    statuses = [row["status"] for row in clump("reproduce", "--format", "csv").rows]
    assert sorted(statuses) == ["agrees"] * 127 + ["known difference"]


def test_a_wrong_number_fails_the_tables_even_at_the_known_difference(clump, monkeypatch):
    ratio = coefficients._coefficient
    monkeypatch.setattr(coefficients, "_coefficient", lambda *parts: ratio(*parts) * (1 + 1e-6))
    ran = clump("reproduce", "tables")
    assert ran.code == 1 and "Differs: Table 3, layer Facebook total closure" in ran.out
