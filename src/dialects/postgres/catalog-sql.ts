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
    pg_has_role(relowner, 'USAGE') AS owned, has_table_privilege(c.oid, 'SELECT') AS "isReadable",
    CASE WHEN relrowsecurity THEN
      json_build_object('forced', relforcerowsecurity, 'applies', row_security_active(c.oid)) END AS "rowSecurity",
    CASE WHEN relkind = 'v' THEN pg_relation_is_updatable(c.oid, true) ELSE 0 END AS writable,
    CASE WHEN relispartition THEN pg_get_expr(relpartbound, c.oid) END AS bound,
    CASE WHEN relispartition THEN pg_get_partition_constraintdef(c.oid) END AS "boundCondition",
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

const keys = (version: number): string => `
  SELECT indrelid AS relation, indisprimary AS "isPrimary", indpred IS NULL AND indexprs IS NULL AS "isPlain",
    ${version >= 15 ? 'indnullsnotdistinct' : 'false'} AS "nullsNotDistinct", indisexclusion AS "hasPeriod",
    CASE WHEN indexprs IS NULL THEN pg_get_expr(indpred, indrelid) END AS condition,
    ${columnNames('indrelid', '(indkey::int2[])[0:indnkeyatts - 1]')} AS columns
  FROM pg_catalog.pg_index WHERE indrelid >= ${FIRST_USER_OID} AND indisunique AND indisvalid
  ORDER BY indisprimary DESC, indexrelid`

const enforced = (version: number): string => (version >= 18 ? 'conenforced' : 'true')

const foreignKeys = (version: number): string => `
  SELECT conrelid AS relation, conname AS name, confrelid AS parent, condeferrable AS deferrable,
    condeferred AS "initiallyDeferred", confdeltype AS "onDelete", confupdtype AS "onUpdate",
    ${version >= 18 ? 'conperiod' : 'false'} AS "hasPeriod",
    ${columnNames('conrelid', 'conkey')} AS columns, ${columnNames('confrelid', 'confkey')} AS "parentColumns"
  FROM pg_catalog.pg_constraint WHERE contype = 'f' AND conparentid = 0 AND ${enforced(version)} ORDER BY oid`

const checks = (version: number): string => `
  SELECT conrelid AS relation, contypid AS domain, conname AS name, pg_get_expr(conbin, conrelid) AS sql,
    ${columnNames('conrelid', 'conkey')} AS columns
  FROM pg_catalog.pg_constraint WHERE contype = 'c' AND oid >= ${FIRST_USER_OID} AND ${enforced(version)} ORDER BY oid`

const PARTITIONINGS = `
  SELECT partrelid AS relation, partstrat AS strategy, pg_get_partkeydef(partrelid) AS sql,
    ${columnNames('partrelid', 'partattrs::int2[]')} AS columns
  FROM pg_catalog.pg_partitioned_table`

const PARENTS =
  'SELECT inhrelid AS relation, inhparent AS parent FROM pg_catalog.pg_inherits ORDER BY inhrelid, inhseqno'

const VIEW_SOURCES = `
  SELECT DISTINCT ev_class AS relation, refobjid AS source
  FROM pg_catalog.pg_rewrite r JOIN pg_catalog.pg_depend ON classid = 'pg_rewrite'::regclass AND objid = r.oid
  WHERE ev_class >= ${FIRST_USER_OID} AND ev_type = '1' AND refclassid = 'pg_class'::regclass AND refobjid <> ev_class
  ORDER BY 1, 2`

// A rule is given the bits that tgtype would have. Before version 15, a partition's copy of a trigger is internal.
const TRIGGERS = `
  SELECT tgrelid AS relation, tgname AS name, 'trigger' AS kind, tgtype AS bits, tgenabled AS state,
    tgdeferrable AS deferrable, tginitdeferred AS "initiallyDeferred"
  FROM pg_catalog.pg_trigger WHERE NOT tgisinternal OR tgfoid >= ${FIRST_USER_OID} OR tgconstraint = 0
  UNION ALL
  SELECT ev_class, rulename, 'rule', CASE ev_type WHEN '3' THEN 4 WHEN '4' THEN 8 ELSE 16 END + is_instead::int * 64,
    ev_enabled, false, false
  FROM pg_catalog.pg_rewrite WHERE ev_type <> '1' AND ev_class >= ${FIRST_USER_OID}
  ORDER BY 1, 3, 2`

// A column uses the sequences that it owns and those that its default names, or else its domain's.
const SEQUENCES = `
  SELECT nspname AS schema, relname AS name, seqstart::text AS start, seqincrement::text AS step,
    (CASE WHEN seqincrement > 0 THEN seqmax ELSE seqmin END)::text AS last, seqcache > 1 AS cached,
    pg_table_is_visible(seqrelid) AS "isVisible", used.relation, used.number
  FROM (
    SELECT objid AS sequence, refobjid AS relation, refobjsubid AS number FROM pg_catalog.pg_depend
    WHERE classid = 'pg_class'::regclass AND refclassid = 'pg_class'::regclass AND deptype IN ('a', 'i')
    UNION
    SELECT refobjid, adrelid, adnum FROM pg_catalog.pg_depend JOIN pg_catalog.pg_attrdef d ON d.oid = objid
    WHERE classid = 'pg_attrdef'::regclass AND refclassid = 'pg_class'::regclass
    UNION
    SELECT refobjid, attrelid, attnum FROM pg_catalog.pg_depend JOIN pg_catalog.pg_attribute ON atttypid = objid
    WHERE classid = 'pg_type'::regclass AND refclassid = 'pg_class'::regclass AND deptype = 'n'
      AND NOT atthasdef AND attidentity = '' AND attrelid IN (SELECT oid FROM pg_catalog.pg_class WHERE relkind IN ('r', 'p'))
  ) AS used
  RIGHT JOIN pg_catalog.pg_sequence ON seqrelid = used.sequence
  JOIN pg_catalog.pg_class c ON c.oid = seqrelid JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace
  WHERE relpersistence <> 't'
  ORDER BY seqrelid, used.relation, used.number`

const asJson = (query: string): string => `(SELECT coalesce(json_agg(found), '[]') FROM (${query}) AS found)`

/** Dropping a column and adding it again, or renaming a label, changes what rows read as, and writes none of them. */
export const REVISION = `SELECT concat(
  (SELECT count(*) FROM pg_catalog.pg_attribute JOIN pg_catalog.pg_class c ON c.oid = attrelid
    WHERE attrelid >= ${FIRST_USER_OID} AND attisdropped AND relpersistence <> 't'),
  ' ', (SELECT sum(hashnameextended(enumlabel, oid::int8)) FROM pg_catalog.pg_enum))`

/** One statement, so one snapshot. `version` is the server's major version. */
export const catalogQuery = (version: number): string => `SELECT json_build_object(
  'database', current_database(), 'relations', ${asJson(RELATIONS)}, 'columns', ${asJson(COLUMNS)},
  'keys', ${asJson(keys(version))}, 'foreignKeys', ${asJson(foreignKeys(version))}, 'triggers', ${asJson(TRIGGERS)},
  'sequences', ${asJson(SEQUENCES)}, 'checks', ${asJson(checks(version))}, 'parents', ${asJson(PARENTS)},
  'partitionings', ${asJson(PARTITIONINGS)}, 'viewSources', ${asJson(VIEW_SOURCES)})`

// A change gives a row a newer transaction id. `age` is the quick way to that id as a number.
const STAMPS = "concat(count(*), ':', sum(age(xmin)) - count(*) * age('3'::xid))"
// TRUNCATE rewrites a table's row in pg_class and changes no structure, so there the values count instead.
const FLAGS = ['relispartition', 'relhassubclass', 'relrowsecurity', 'relforcerowsecurity']
  .map((flag, bit) => `${flag}::int * ${2 ** bit}`)
  .join(' + ')
const NAMES = `sum(hashnameextended(relname, oid::int8 * 16 + ${FLAGS}) # (relnamespace::int8 << 31) # relowner::int8
  # coalesce(hash_array(relacl), 0)::int8)`

// We switch triggers and rules off and on again, which rewrites their rows too.
const TRIGGER_VALUES = 'sum(hashtextextended(concat(tgname, tgenabled, tgtype, tgfoid, tgargs), oid::int8))'
const RULE_VALUES =
  'sum(hashtextextended(concat(rulename, ev_enabled, ev_type, is_instead, ev_action), oid::int8))'

const versionOf = (catalog: string, where = 'true', what = STAMPS): string =>
  `(SELECT ${what} FROM pg_catalog.${catalog} WHERE ${where})`

export const SCHEMA_VERSION = `SELECT concat_ws(' ', ${[
  versionOf('pg_class', `oid >= ${FIRST_USER_OID}`, NAMES),
  versionOf('pg_attribute', `attrelid >= ${FIRST_USER_OID} AND attnum > 0`),
  versionOf('pg_trigger', 'NOT tgisinternal', TRIGGER_VALUES),
  versionOf('pg_rewrite', `oid >= ${FIRST_USER_OID} AND ev_type <> '1'`, RULE_VALUES),
  versionOf('pg_rewrite', `oid >= ${FIRST_USER_OID} AND ev_type = '1'`),
  ...['pg_constraint', 'pg_proc', 'pg_namespace', 'pg_extension'].map((name) =>
    versionOf(name, `oid >= ${FIRST_USER_OID}`),
  ),
  versionOf('pg_type', `oid >= ${FIRST_USER_OID} AND typtype IN ('d', 'e')`),
  ...['pg_inherits', 'pg_attrdef', 'pg_enum', 'pg_sequence'].map((name) => versionOf(name)),
  // The schema "public" is built in, and may be renamed or closed.
  versionOf('pg_namespace', `oid < ${FIRST_USER_OID}`, 'sum(hashtext(xmin::text))'),
].join(', ')})`
