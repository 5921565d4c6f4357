-- Who pays what in the community, and gains how much over going alone.
SELECT household_id, pv_kwp, cost_share, alone_cost, gain
FROM latest_community_members
WHERE scenario = 'neutral' AND NOT zeh_required
ORDER BY gain DESC;
