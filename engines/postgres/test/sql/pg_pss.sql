LOAD 'pg_pss';
SET pg_pss.min_rows = 0;
SET client_min_messages = warning;
\pset format unaligned
\pset tuples_only on
\pset null null

-- The server names its own methods in EXPLAIN. Before version 18, it names none for a sort by pss.
CREATE FUNCTION sorter(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || query INTO plan;
    RETURN coalesce(jsonb_path_query_first(plan, '$.**."Sort Method"') #>> '{}', 'pss');
END $$;

CREATE TABLE t (word text COLLATE "C", bytes bytea, number float8, price numeric);
INSERT INTO t VALUES ('b', '\x00', 'NaN', 1), ('', '\x', '-0', 3), ('ab', '\x0000', 0, 2),
    (NULL, '\x01', '-Infinity', 2), ('a', '\x00ff', NULL, 1), ('B', NULL, 'Infinity', NULL);

SELECT sorter('SELECT * FROM t ORDER BY word');
SELECT word FROM t ORDER BY word;
SELECT word FROM t ORDER BY word DESC NULLS LAST;
SELECT word FROM t ORDER BY word COLLATE "en-x-icu" NULLS FIRST;
SELECT bytes FROM t ORDER BY bytes DESC;

-- Both zeros tie, and a column of another type then decides.
SELECT sorter('SELECT * FROM t ORDER BY number, price');
SELECT number, price FROM t ORDER BY number, price;

-- Trailing spaces do not count in a bpchar.
SELECT n FROM (VALUES (1, E'a\t'::bpchar), (2, 'a  '), (3, 'a')) v (n, x) ORDER BY x COLLATE "C", n;
SELECT word FROM t WHERE word = 'none' ORDER BY number;

-- These are left to the server.
SELECT sorter('SELECT * FROM t ORDER BY price, word');
SELECT sorter('SELECT * FROM t ORDER BY word LIMIT 1');
SET pg_pss.enabled = off;
SELECT sorter('SELECT * FROM t ORDER BY word');
