-- The newest sweep, beside the least incentive that brings net zero unforced.
SELECT setting, price, mean_pv_area_m2, zeh_share_pct, savings_pct, mean_export_kwh_per_slot, threshold_price
FROM latest_price_sweep
JOIN latest_net_zero_incentive USING (scenario, setting)
WHERE approach = 'community' AND NOT zeh_required
ORDER BY price;
