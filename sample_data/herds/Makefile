# `make` measures the networks of inputs.csv, and checks the table in the manuscript.

# Without this, a summary from a run that failed would count as up to date.
.DELETE_ON_ERROR:

summary.csv: inputs.csv baboons.csv bison.tsv goats.csv manuscript.tex
	clump --inputs inputs.csv --weighting barrat --scale global --strict \
	    --output-dir results --resume -o $@ --expect manuscript.tex --manifest run.json
