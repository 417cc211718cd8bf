-- Streams with known counts, and ways to look at a query's error or plan.

-- Key k occurs 1 + heaviest / k times.
CREATE FUNCTION zipf_counts(keys int, heaviest int) RETURNS TABLE (key int, count bigint)
LANGUAGE sql IMMUTABLE AS $$
    SELECT k, 1 + heaviest::bigint / k FROM generate_series(1, keys) AS k
$$;

-- The same as single rows, numbered in a fixed shuffled order.
CREATE FUNCTION zipf_rows(keys int, heaviest int) RETURNS TABLE (id int, key int)
LANGUAGE sql IMMUTABLE AS $$
    SELECT (row_number() OVER (ORDER BY hashint8extended(key * 1000003::bigint + i, 0), key))::int,
           key
    FROM zipf_counts(keys, heaviest), generate_series(1, count) AS i
$$;

-- The query's first value, or 'ERROR' with the SQLSTATE.
CREATE FUNCTION outcome(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    answer text;
BEGIN
    EXECUTE query INTO answer;
    RETURN answer;
EXCEPTION WHEN OTHERS THEN
    RETURN 'ERROR ' || SQLSTATE;
END
$$;

-- The SQLSTATE, message, detail and hint on one line; NULL if the query works.
CREATE FUNCTION error_of(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
    hint text;
BEGIN
    EXECUTE query;
    RETURN NULL;
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    RETURN concat(SQLSTATE, ' ', SQLERRM, ' DETAIL: ' || nullif(detail, ''),
                  ' HINT: ' || nullif(hint, ''));
END
$$;

CREATE FUNCTION plan_of(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    line text;
    plan text := '';
BEGIN
    FOR line IN EXECUTE 'EXPLAIN (COSTS OFF) ' || query LOOP
        plan := plan || line || E'\n';
    END LOOP;
    RETURN plan;
END
$$;

CREATE FUNCTION force_parallel_plans() RETURNS void LANGUAGE sql AS $$
    SET max_parallel_workers_per_gather = 2;
    SET parallel_setup_cost = 0;
    SET parallel_tuple_cost = 0;
    SET min_parallel_table_scan_size = 0;
    SET parallel_leader_participation = off;
$$;
