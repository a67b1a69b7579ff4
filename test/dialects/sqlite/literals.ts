/** Each kind of type that we know, each affinity, and types whose two disagree. */
export const DECLARED = [
  ...[
    'text',
    'varchar(3)',
    'boolean',
    'bigint',
    'numeric',
    'decimal(5,2)',
    'real',
    'date',
    'time',
    'datetime',
  ],
  ...['timestamptz', 'json', 'uuid', 'blob', 'varbinary(16)', 'string', 'point', ''],
]

/** Values of every storage class, most of which read like one of another. */
export const LITERALS = [
  ...['null', '0', '7', '-1', '1706708700', '1706708700123', '9223372036854775807', '-9223372036854775808'],
  ...['7.0', '1.5', '2 + 0.28', '2460341.0729166665', '1e19', '1e300', '5e-324', '9e999', '-9e999'],
  ...["''", "'7'", "'007'", "'1.50'", "' 7'", "'1e3'", "'Infinity'", "'true'", "'Otter'", "'it''s'", "'中'"],
  ...[
    "'\\x00ff'",
    "'[null]'",
    "'[stored:7]'",
    "char(63743) || '7'",
    "'a' || char(0) || 'b'",
    "'a' || char(1)",
  ],
  ...["'2024-01-31'", "'2024-01-31 13:45:00'", "'2024-01-31 13:45:00.123456789'", "'2024-01-31 13:45:00+00'"],
  ...["'2024-01-31T13:45:00.000Z'", "'2024-01-31 14:45:00.000 +01:00'", "'13:45'", "'2024-02-30'"],
  ...[`'{"a": 1}'`, "'{a'", "'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'"],
  ...["x''", "x'00ff'", "x'37'", "cast('Otter' as blob)", `cast('{"a": 1}' as blob)`, `jsonb('{"a":[1]}')`],
]
