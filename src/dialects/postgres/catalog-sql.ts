/** Objects from here on are not built in. */
const FIRST_USER_OID = 16384

const columnNames = (relation: string, numbers: string): string => `
  ARRAY(SELECT attname FROM unnest(${numbers}) WITH ORDINALITY AS k(number, position)
        JOIN pg_catalog.pg_attribute ON attrelid = ${relation} AND attnum = k.number ORDER BY position)`

const RELATIONS = `
  SELECT c.oid, nspname AS schema, relname AS name, relkind AS kind,
    CASE WHEN relispartition THEN pg_partition_root(c.oid)::oid END AS root,
    has_schema_privilege(n.oid, 'USAGE') AS "isOpen",
    relkind = 'r' AND relhassubclass AS inherited,
    (c.oid IN (SELECT objid FROM pg_catalog.pg_depend WHERE deptype = 'e' AND classid = 'pg_class'::regclass)
      OR n.oid IN (SELECT objid FROM pg_catalog.pg_depend WHERE deptype = 'e' AND classid = 'pg_namespace'::regclass)
    ) AS "ownedByExtension"
  FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace
  WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND relpersistence <> 't'
    AND nspname NOT IN ('pg_catalog', 'information_schema')
  ORDER BY nspname COLLATE "C", relname COLLATE "C"`

const COLUMNS = `
  SELECT attrelid AS relation, attnum AS number, attname AS name, atttypid AS type, atttypmod AS modifier,
    format_type(atttypid, atttypmod) AS sql, attnotnull AS "notNull", attgenerated <> '' AS computed,
    pg_get_expr(adbin, adrelid) AS default
  FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_class c ON c.oid = attrelid
  LEFT JOIN pg_catalog.pg_attrdef ON adrelid = attrelid AND adnum = attnum
  WHERE attrelid >= ${FIRST_USER_OID} AND attnum > 0 AND NOT attisdropped AND relkind IN ('r', 'p', 'v', 'm', 'f')
  ORDER BY attrelid, attnum`

const KEYS = `
  SELECT indrelid AS relation, indisprimary AS "isPrimary", indpred IS NULL AND indexprs IS NULL AS "isPlain",
    ${columnNames('indrelid', '(indkey::int2[])[0:indnkeyatts - 1]')} AS columns
  FROM pg_catalog.pg_index WHERE indrelid >= ${FIRST_USER_OID} AND indisunique AND indisvalid
  ORDER BY indisprimary DESC, indexrelid`

const FOREIGN_KEYS = `
  SELECT conrelid AS relation, conname AS name, confrelid AS parent, condeferrable AS deferrable,
    confdeltype NOT IN ('a', 'r') AS cascades,
    ${columnNames('conrelid', 'conkey')} AS columns, ${columnNames('confrelid', 'confkey')} AS "parentColumns"
  FROM pg_catalog.pg_constraint WHERE contype = 'f' AND conparentid = 0 ORDER BY oid`

// In tgtype, 4 is INSERT, 8 DELETE, 16 UPDATE and 32 TRUNCATE.
const TRIGGERS = `
  SELECT tgrelid AS relation, tgtype & 4 > 0 AS insert, tgtype & 16 > 0 AS update, tgtype & 40 > 0 AS delete
  FROM pg_catalog.pg_trigger WHERE NOT tgisinternal AND tgenabled <> 'D'
  UNION
  SELECT ev_class, ev_type = '3', ev_type = '2', ev_type = '4' FROM pg_catalog.pg_rewrite WHERE ev_type <> '1'`

// A column uses the sequences that it owns and those that its default names.
const SEQUENCES = `
  SELECT nspname AS schema, relname AS name, seqstart::text AS start, seqincrement::text AS step,
    (CASE WHEN seqincrement > 0 THEN seqmax ELSE seqmin END)::text AS last,
    used.relation, used.number
  FROM (
    SELECT objid AS sequence, refobjid AS relation, refobjsubid AS number FROM pg_catalog.pg_depend
    WHERE classid = 'pg_class'::regclass AND refclassid = 'pg_class'::regclass AND deptype IN ('a', 'i')
    UNION
    SELECT refobjid, adrelid, adnum FROM pg_catalog.pg_depend JOIN pg_catalog.pg_attrdef d ON d.oid = objid
    WHERE classid = 'pg_attrdef'::regclass AND refclassid = 'pg_class'::regclass
  ) AS used
  JOIN pg_catalog.pg_sequence ON seqrelid = used.sequence
  JOIN pg_catalog.pg_class c ON c.oid = seqrelid JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace
  ORDER BY seqrelid, used.relation, used.number`

const asJson = (query: string): string => `(SELECT coalesce(json_agg(found), '[]') FROM (${query}) AS found)`

/** One statement, so one snapshot. */
export const CATALOG = `SELECT json_build_object(
  'database', current_database(), 'relations', ${asJson(RELATIONS)}, 'columns', ${asJson(COLUMNS)},
  'keys', ${asJson(KEYS)}, 'foreignKeys', ${asJson(FOREIGN_KEYS)}, 'triggers', ${asJson(TRIGGERS)},
  'sequences', ${asJson(SEQUENCES)})`

// A change gives a row a newer transaction id. `age` is the quick way to that id as a number.
const STAMPS = "concat(count(*), ':', sum(age(xmin)) - count(*) * age('3'::xid))"
// TRUNCATE rewrites a table's row in pg_class and changes no structure, so there the names count instead.
const NAMES =
  'sum(hashnameextended(relname, oid::int8 * 4 + relispartition::int * 2 + relhassubclass::int) # relnamespace::int8)'

const versionOf = (catalog: string, where = 'true', what = STAMPS): string =>
  `(SELECT ${what} FROM pg_catalog.${catalog} WHERE ${where})`

export const SCHEMA_VERSION = `SELECT concat_ws(' ', ${[
  versionOf('pg_class', `oid >= ${FIRST_USER_OID}`, NAMES),
  versionOf('pg_attribute', `attrelid >= ${FIRST_USER_OID} AND attnum > 0`),
  versionOf('pg_trigger', 'NOT tgisinternal'),
  ...['pg_constraint', 'pg_rewrite', 'pg_namespace', 'pg_extension'].map((name) =>
    versionOf(name, `oid >= ${FIRST_USER_OID}`),
  ),
  ...['pg_attrdef', 'pg_enum', 'pg_sequence'].map((name) => versionOf(name)),
  // The schema "public" is built in, and may be renamed or closed.
  versionOf('pg_namespace', `oid < ${FIRST_USER_OID}`, 'sum(hashtext(xmin::text))'),
].join(', ')})`
