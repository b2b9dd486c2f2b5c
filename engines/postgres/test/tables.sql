-- Seeded rows of every type, with many ties, nulls and extremes.
SELECT setseed(0.5);
CREATE COLLATION english (provider = libc, locale = 'en_US.UTF-8');
CREATE COLLATION german (provider = icu, locale = 'de');
CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1-kn', deterministic = false);
CREATE DOMAIN label AS text;

CREATE FUNCTION pick(choices text[]) RETURNS text LANGUAGE sql
RETURN choices[floor(random() * (cardinality(choices) + 1))];

CREATE FUNCTION word(most int) RETURNS text LANGUAGE sql
RETURN (SELECT string_agg(pick(ARRAY['a', 'A', 'ä', 'b', ' ', '-', 'ß', 'ss', '2', '10', '漢', E'\t', '']), '')
        FROM generate_series(1, floor(random() * most)::int));

CREATE TABLE mixed AS SELECT
    id,
    word(6) AS text,
    (pick(ARRAY[repeat('p', 55), repeat('p', 2040), '', '', '', '']) || word(12)) COLLATE "C" AS long,
    word(4)::varchar(9) AS varchar,
    word(4)::char(9) AS padded,
    word(4)::bpchar AS bpchar,
    word(4)::name AS name,
    word(3)::label AS label,
    decode(pick(ARRAY['', '00', '61', repeat('00', 1022)]) || pick(ARRAY['', '00', '01', 'ff', '00ff']), 'hex') AS bytea,
    md5(word(3))::uuid AS uuid,
    pick('{t,f}')::bool AS bool,
    pick('{-32768,-1,0,1,256,32767}')::int2 AS int2,
    pick('{-2147483648,-1,0,255,2147483647}')::int4 AS int4,
    pick('{-9223372036854775808,-1,0,4294967296,9223372036854775807}')::int8 AS int8,
    pick('{NaN,-Infinity,Infinity,0,-0,1e-45,-1.5,-2}')::float4 AS float4,
    pick('{NaN,-Infinity,Infinity,0,-0,-5e-324,1.5,1e308}')::float8 * pick('{1,-1}')::float8 AS float8,
    pick('{-infinity,infinity,1999-12-31,2000-01-01,0044-03-15 BC}')::date AS date,
    pick('{00:00,00:00:00.000001,12:00,24:00}')::time AS time,
    pick('{-infinity,infinity,1999-12-31 23:59:59.5,2000-01-01}')::timestamp AS timestamp,
    pick('{infinity,2020-01-01 01:00+01,2020-01-01 00:00Z,1900-01-01}')::timestamptz AS timestamptz,
    pick('{NaN,-1.5,1.0,1.00,1e30}')::numeric AS numeric,
    pick('{1 mon,30 days,-1 s}')::interval AS interval
FROM generate_series(1, 3000) id;

CREATE TABLE large AS SELECT id, md5(id::text) COLLATE "C" AS text FROM generate_series(1, 200000) id;
ANALYZE;
