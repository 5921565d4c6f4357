-- Whether the two engines agreed, run by run.
SELECT run_id, scenario, household_id, engine_cost, pyomo_cost, relative_difference
FROM cross_checks
ORDER BY run_id;
