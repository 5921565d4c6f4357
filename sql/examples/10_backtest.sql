-- How last year's advice for the community did in the months after it.
SELECT scenario, zeh_required, test_months, total_cost, hindsight_cost, regret, generation_pct, is_zeh
FROM latest_backtest
WHERE approach = 'community'
ORDER BY scenario, zeh_required;
