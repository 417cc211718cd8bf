-- Retail with weights of about 1,000 that share no factor, which leave a cell's low digits no room.
CREATE TEMP TABLE weighted_retail_truth AS SELECT k, 1000 * n + hashtext(k::text) % 100 AS n FROM retail_truth;
