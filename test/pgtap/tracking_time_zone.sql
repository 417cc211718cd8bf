-- Buckets in a time zone, across changes of the clocks.
SELECT * FROM no_plan();
SET client_min_messages = error;
SET timezone = 'Europe/London';

CREATE TABLE hits (at timestamptz, page int,
                   day timestamptz GENERATED ALWAYS AS ((at AT TIME ZONE 'Europe/London')::date::timestamp
                                                        AT TIME ZONE 'Europe/London') STORED);
CREATE VIEW local_hits AS
SELECT date_trunc('day', at, 'Europe/London') AS day, date_trunc('hour', at, 'Europe/London') AS hour, page FROM hits;
SELECT sketch_track('given', 'hits', 'page', time_column => 'at', bucket => '1 day', time_zone => 'europe/london'),
       sketch_track('of_view', 'local_hits', 'page', time_column => 'day', bucket => '1 day'),
       sketch_track('of_column', 'hits', 'page', time_column => 'day', bucket => '1 day'),
       sketch_track('in_utc', 'local_hits', 'page', time_column => 'hour', bucket => '1 day') \gset
INSERT INTO hits SELECT generate_series(timestamptz '2025-03-29', '2025-04-01 23:59', '1 min'), 1;
SELECT is(outcome(format($$SELECT string_agg(to_char(bucket, 'DD HH24 ') || sketch_total(sketch), ', ' ORDER BY bucket)
                           FROM %s$$, name)),
          '29 00 1440, 30 00 1380, 31 00 1440, 01 00 1440', name || ' has the local days')
FROM unnest('{given,of_view,of_column}'::text[]) AS name;
SELECT is(string_agg(concat_ws(' ', name, time_zone, note), ', ' ORDER BY name::text),
          'given Europe/London, in_utc, of_column Europe/London, of_view Europe/London', 'the list has the zones')
FROM sketch_tracked;
INSERT INTO given SELECT '2025-07-01 00:30', cms_agg(1) RETURNING bucket \gset
SELECT is(:'bucket'::timestamptz, '2025-07-01 00:00', 'an inserted sketch goes to its local day');

SELECT matches(error_of(format('SELECT sketch_track(''bad'', ''hits'', ''page'', %s)', arguments)), error, arguments)
FROM (VALUES ($$time_column => 'at', bucket => '1 day', time_zone => 'Mars/Olympus'$$, '^22023 .* not recognized'),
             ($$time_column => 'at', bucket => '1 day', time_zone => ''$$, '^22023 .* not recognized'),
             ($$time_zone => 'UTC'$$, '^22023 time_zone needs')) AS cases (arguments, error);
CREATE TABLE clock (at timestamp, k int);
SELECT matches(error_of($$SELECT sketch_track('bad', 'clock', 'k', time_column => 'at', bucket => '1 day', time_zone => 'UTC')$$),
               '^42804 ', 'a time without a zone takes none');
SELECT lives_ok(format('SELECT sketch_track(%L%s, ''hits'', ''page'', ''cms'', '''', NULL, NULL, ''at'', ''1 day'', false, false%s)',
                       'call' || cast_to || zone, cast_to, zone), 'a call is not ambiguous: ' || cast_to || zone)
FROM unnest('{"",::text,::varchar,::name,::bpchar}'::text[]) AS cast_to, unnest(ARRAY['', ', ''UTC''']) AS zone
WHERE cast_to <> '::name' OR zone = '';

-- These zones skip or repeat midnight, change by half an hour, or skip a day.
CREATE TABLE moments (at timestamptz, k int DEFAULT 1);
INSERT INTO moments
SELECT generate_series(around - interval '50 hours', around + interval '50 hours', '15 min')
FROM unnest('{2025-03-30,2025-10-26,2025-03-09,2025-11-02,2018-11-04,2018-02-18,2025-04-06,2025-10-05,2011-12-30}'
            ::timestamptz[]) AS around;

-- Going by the clocks alone: a bucket starts where the local time enters a new span, or comes back to
-- the start of one that is shorter than a day.
CREATE FUNCTION wrong_buckets(zone text, width interval) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    wrong bigint;
BEGIN
    PERFORM sketch_track('cut', 'moments', 'k', time_column => 'at', bucket => width, time_zone => zone);
    WITH spans AS (
        SELECT at, at AT TIME ZONE zone AS local, lag(at) OVER (ORDER BY at) = at - interval '15 min' AS has_past,
               CASE WHEN width = '1 month' THEN date_trunc('month', at AT TIME ZONE zone)
                    ELSE date_bin(width, at AT TIME ZONE zone, '2000-01-03') END AS span
        FROM moments),
    starts AS (SELECT *, span <> lag(span) OVER (ORDER BY at) OR (local = span AND width < '1 day') AS is_start FROM spans),
    numbered AS (SELECT *, count(*) FILTER (WHERE is_start) OVER (ORDER BY at) AS number FROM starts),
    expected AS (SELECT min(at) AS start, count(*), bool_or(is_start AND has_past) AS is_known FROM numbered GROUP BY number)
    SELECT count(*) FILTER (WHERE is_known AND count IS DISTINCT FROM sketch_total(sketch))
           + abs(count(*) - (SELECT count(*) FROM cut))
    INTO wrong FROM expected LEFT JOIN cut ON bucket = start;
    PERFORM sketch_untrack('cut');
    RETURN wrong;
END
$$;
SELECT is(wrong_buckets(zone, width), 0::bigint, concat_ws(' in ', width, zone))
FROM unnest('{Europe/London,America/Havana,America/Sao_Paulo,Australia/Lord_Howe,Pacific/Apia,Asia/Kathmandu}'::text[]) AS zone,
     unnest('{1 hour,90 min,6 hours,1 day,7 days,1 month}'::interval[]) AS width;

TRUNCATE moments;
INSERT INTO moments VALUES ('infinity'), ('-infinity'), (NULL), ('4714-11-24 00:00+00 BC'), ('294276-12-31 23:59+00');
SELECT sketch_track(zone, 'moments', 'k', time_column => 'at', bucket => '1 month', time_zone => zone) AS done
FROM unnest('{Pacific/Auckland,America/Adak}'::text[]) AS zone OFFSET 1 \gset
SELECT is(count(DISTINCT concat(bucket)), 5::bigint, 'the ends of time have buckets') FROM "America/Adak";

SELECT * FROM finish();
