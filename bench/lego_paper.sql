-- Lego Sketch and D-Lego on the authors' six Zipf streams, beside the figures that they published.

-- From the plot data of Feng and others, ICML 2025 (github.com/FFY0/LegoSketch_ICML): AAE and ARE.
CREATE TEMP TABLE published (skew, kb, lego_aae, lego_are, d_cms_aae, d_cms_are, d_lego_aae, d_lego_are)
AS VALUES
	(0.5, 300, 0.808, 0.326, 4.77, 3.65, 0.663, 0.277),
	(0.5, 600, 0.624, 0.296, 1.16, 0.903, 0.467, 0.222),
	(0.5, 900, 0.441, 0.252, 0.487, 0.379, 0.329, 0.197),
	(0.5, 1200, 0.162, 0.119, 0.158, 0.125, 0.0653, 0.0515),
	(0.5, 1500, 0.0798, 0.0586, 0.0908, 0.0721, 0.0251, 0.0198),
	(0.5, 1800, 0.0438, 0.0322, 0.0414, 0.0336, 0.00555, 0.00448),
	(0.5, 2100, 0.0241, 0.018, 0.0114, 0.00908, 0.00111, 0.000893),
	(0.7, 300, 1.41, 0.488, 5.84, 3.96, 1.02, 0.373),
	(0.7, 600, 0.881, 0.395, 1.37, 0.96, 0.622, 0.259),
	(0.7, 900, 0.514, 0.269, 0.566, 0.396, 0.383, 0.205),
	(0.7, 1200, 0.2, 0.13, 0.174, 0.125, 0.075, 0.0537),
	(0.7, 1500, 0.0975, 0.0631, 0.102, 0.0723, 0.0291, 0.0209),
	(0.7, 1800, 0.0541, 0.0346, 0.0458, 0.0338, 0.00635, 0.0048),
	(0.7, 2100, 0.0295, 0.0191, 0.0124, 0.00916, 0.00117, 0.000877),
	(0.9, 300, 2.47, 0.92, 7.06, 4.3, 1.46, 0.513),
	(0.9, 600, 1.3, 0.625, 1.6, 1.02, 0.798, 0.312),
	(0.9, 900, 0.613, 0.306, 0.649, 0.412, 0.449, 0.215),
	(0.9, 1200, 0.251, 0.143, 0.194, 0.127, 0.0877, 0.0578),
	(0.9, 1500, 0.123, 0.0701, 0.113, 0.074, 0.0337, 0.0224),
	(0.9, 1800, 0.0664, 0.0378, 0.049, 0.0331, 0.00722, 0.00493),
	(0.9, 2100, 0.0354, 0.0204, 0.0132, 0.00904, 0.00142, 0.000944),
	(1.1, 300, 7.37, 3.79, 8.46, 4.67, 2.02, 0.682),
	(1.1, 600, 2.04, 1.04, 1.84, 1.08, 0.985, 0.386),
	(1.1, 900, 0.745, 0.375, 0.737, 0.432, 0.497, 0.228),
	(1.1, 1200, 0.318, 0.165, 0.215, 0.131, 0.0991, 0.0612),
	(1.1, 1500, 0.151, 0.0773, 0.126, 0.0768, 0.038, 0.0229),
	(1.1, 1800, 0.0825, 0.0417, 0.056, 0.0351, 0.00866, 0.00545),
	(1.1, 2100, 0.0484, 0.0251, 0.0139, 0.00874, 0.00141, 0.000927),
	(1.3, 300, 11, 5.2, 10.2, 5.16, 3.03, 1.08),
	(1.3, 600, 2.69, 1.28, 2.1, 1.13, 1.23, 0.477),
	(1.3, 900, 0.961, 0.449, 0.83, 0.451, 0.553, 0.244),
	(1.3, 1200, 0.409, 0.193, 0.238, 0.135, 0.116, 0.0655),
	(1.3, 1500, 0.193, 0.0888, 0.136, 0.0768, 0.0449, 0.0248),
	(1.3, 1800, 0.108, 0.0518, 0.0601, 0.035, 0.00977, 0.00563),
	(1.3, 2100, 0.0536, 0.0261, 0.0158, 0.00949, 0.00167, 0.00101),
	(1.5, 300, 16.7, 7.16, 12.3, 5.76, 6.61, 2.76),
	(1.5, 600, 3.74, 1.57, 2.41, 1.21, 1.61, 0.591),
	(1.5, 900, 1.26, 0.541, 0.938, 0.47, 0.635, 0.27),
	(1.5, 1200, 0.537, 0.236, 0.259, 0.138, 0.13, 0.0686),
	(1.5, 1500, 0.258, 0.115, 0.151, 0.0802, 0.0508, 0.0273),
	(1.5, 1800, 0.132, 0.0578, 0.0646, 0.0355, 0.0106, 0.00593),
	(1.5, 2100, 0.0742, 0.0295, 0.0175, 0.00982, 0.00175, 0.00104);

CREATE TEMP TABLE zipf AS
SELECT skew, k, round((100001 / (k + 1)::float8) ^ skew::float8)::bigint AS n
FROM (SELECT DISTINCT skew FROM published) skews, generate_series(1, 100000) k;

-- A filter depends on the order of arrival. Keys come shuffled, row by row up to a count of 64, and
-- above that in 64 equal pieces.
CREATE TEMP TABLE arrivals AS
SELECT skew, k, (n + piece) / least(n, 64) AS weight
FROM zipf, generate_series(0, least(n, 64) - 1) piece
ORDER BY skew, hashint8(k * 64 + piece);
CREATE INDEX ON zipf (skew);
CREATE INDEX ON arrivals (skew);
ANALYZE zipf, arrivals;

CREATE FUNCTION pg_temp.errors(of_skew numeric, sketch freq_sketch, method text,
	OUT aae float8, OUT are float8) LANGUAGE sql AS $$
	SELECT avg(error), avg(error / n)
	FROM (SELECT n, abs(sketch_frequency(sketch, k, method) - n)::float8 AS error
		FROM zipf WHERE skew = of_skew OFFSET 0) keys
$$;
CREATE FUNCTION pg_temp.pair(aae float8, are float8) RETURNS text LANGUAGE sql
RETURN shown(aae) || ' / ' || shown(are);

CREATE TEMP TABLE sketches AS
SELECT published.*, plain.*, filtered.*
FROM published, format('size=%skB, topk=0, sample=0', kb) options,
	LATERAL (SELECT lego_agg(k, n, options) AS lego FROM zipf WHERE skew = published.skew) plain,
	LATERAL (SELECT lego_agg(k, weight, options || ', filter=20') AS d_lego,
			cms_agg(k, weight, options || ', filter=20, depth=3') AS d_cms
		FROM arrivals WHERE skew = published.skew) filtered;

\echo Lego Sketch, AAE / ARE, beside the published figures
SELECT skew, kb AS "kB", pg_temp.pair(neural.aae, neural.are) AS measured,
	pg_temp.pair(lego_aae, lego_are) AS published,
	neural.aae <= lego_aae AND neural.are <= lego_are AS met,
	pg_temp.pair(rule.aae, rule.are) AS "the rule alone"
FROM sketches, pg_temp.errors(skew, lego, 'neural') neural, pg_temp.errors(skew, lego, 'min') rule
ORDER BY skew, kb;

\echo With filter=20, AAE / ARE
SELECT skew, kb AS "kB", pg_temp.pair(lego.aae, lego.are) AS "D-Lego",
	pg_temp.pair(cms.aae, cms.are) AS "D-CMS", lego.aae < cms.aae AND lego.are < cms.are AS met,
	pg_temp.pair(d_lego_aae, d_lego_are) AS "published D-Lego",
	pg_temp.pair(d_cms_aae, d_cms_are) AS "published D-CMS"
FROM sketches, pg_temp.errors(skew, d_lego, 'neural') lego, pg_temp.errors(skew, d_cms, 'min') cms
ORDER BY skew, kb;
