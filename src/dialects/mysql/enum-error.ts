/** Stores an enum's error value, by its number. Two digits, since '0' may be a label. No literal of ours holds this text. */
export const ENUM_ERROR = "_ascii'00'"

/** MariaDB takes that value only in a lax mode, with a warning. Any further warning is a fault of the row. */
export function allowingEnumErrors(statement: string): string {
  const count = statement.split(ENUM_ERROR).length - 1
  if (!count) return statement
  return `BEGIN NOT ATOMIC
    SET STATEMENT sql_mode = 'NO_AUTO_VALUE_ON_ZERO,ALLOW_INVALID_DATES', sql_notes = 0 FOR ${statement};
    IF @@warning_count > ${count} THEN
      SIGNAL SQLSTATE '22000' SET MYSQL_ERRNO = 1265,
        MESSAGE_TEXT = 'Beside the empty value of an enum, another value is missing or does not fit its column';
    END IF;
  END`
}
