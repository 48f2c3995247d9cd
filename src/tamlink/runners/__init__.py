"""Where a job runs, with limits and measurement. Nothing here knows a prover."""
