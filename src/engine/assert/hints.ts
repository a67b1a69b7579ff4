import type { Settings } from '../../config/settings.js'
import type { Difference } from '../../rows/compare/difference.js'
import type { Grid } from '../../rows/compare/grid.js'
import type { Table } from '../../rows/schema/model.js'
import { unlessMisfit } from '../../rows/values/codecs/codec.js'
import { fittedAsJdbc, javaText } from '../../rows/values/jdbc.js'
import { compilePattern } from '../../rows/values/pattern.js'
import { formatOffset, formatWall, isTimeZone, offsetAt } from '../../rows/values/time-zone.js'
import { quote, quoteAll } from '../../words.js'
import { ignoring } from './ignore.js'

/** A cell of an expected row that differs from the actual row shown beside it. */
interface Mismatch {
  expected: number
  actual: number
  column: number
}

const TIMESTAMP = /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)(.*)$/

function mismatchesIn({ rows }: Difference): Mismatch[] {
  return rows.flatMap(({ expected, actual, cells }) =>
    expected === undefined || actual === undefined
      ? []
      : cells.flatMap(({ differs }, column) => (differs ? [{ expected, actual, column }] : [])),
  )
}

/** The offset of `zone`, from UTC or from the option `timeZone`, that would make the cell match. */
function offsetThatFits(grid: Grid, mismatch: Mismatch, zone: string, timeZone: string): number | undefined {
  const want = grid.wants[mismatch.expected]![mismatch.column]
  const text = grid.rows[mismatch.actual]![mismatch.column]
  // Any large shift would satisfy a matcher such as [> now].
  if (!want || !text || (typeof want === 'object' && !want.text.includes('+-'))) return undefined
  const { key } = grid.columns[mismatch.column]!.codec
  const [, day, time, rest = ''] = TIMESTAMP.exec(key(text)) ?? []
  const wall = Date.parse(`${day}T${time}Z`) / 1000
  if (!(wall > 0)) return undefined
  const fits = (shift: number): boolean => {
    const shifted = formatWall(wall + shift) + rest
    return typeof want === 'object' ? want.test(shifted) : key(want) === shifted
  }
  const offset = offsetAt(wall, zone)
  return [offset, offset - offsetAt(wall, timeZone)].find((each) => each && (fits(each) || fits(-each)))
}

function timeZoneHint({ timeZone }: Settings, table: Table, grid: Grid, mismatches: Mismatch[]): string[] {
  const times = new Set(table.columns.filter(({ type }) => type.kind === 'timestamp').map(({ name }) => name))
  const zone = new Intl.DateTimeFormat().resolvedOptions().timeZone as string | undefined
  for (const mismatch of mismatches) {
    const { name } = grid.columns[mismatch.column]!
    // An invalid TZ gives no zone, or Etc/Unknown.
    const offset =
      times.has(name) && zone && isTimeZone(zone) && offsetThatFits(grid, mismatch, zone, timeZone)
    if (!offset) continue
    return [
      `The times in ${quote(name)} differ by exactly this machine's offset (${zone}, ${formatOffset(offset)}). The option "timeZone" is ${quote(timeZone)}: set it to the zone in which the application writes times.`,
    ]
  }
  return []
}

function ignoreHint({ ignore }: Settings, table: Table, grid: Grid, mismatches: Mismatch[]): string[] {
  const ignores = ignoring(ignore)
  const names = [...new Set(mismatches.map(({ column }) => grid.columns[column]!.name))]
  const ignored = names.filter((name) => ignores(table, name))
  return ignored.length
    ? [
        `A column that a step lists is compared despite the option "ignore". To skip ${quoteAll(ignored)}, leave it out or write [any].`,
      ]
    : []
}

function dbunitHint(
  { dbunit, timeZone }: Settings,
  table: Table,
  grid: Grid,
  mismatches: Mismatch[],
): string[] {
  for (const { expected, actual, column } of dbunit ? [] : mismatches) {
    const [want, text] = [grid.wants[expected]![column], grid.rows[actual]![column]]
    const { name, codec } = grid.columns[column]!
    const type = table.columns.find((each) => each.name === name)?.type
    if (!want || !text || !type) continue
    const java = javaText(codec.show?.(text) ?? text, type)
    const wouldPass =
      typeof want === 'string'
        ? unlessMisfit(() => codec.key(codec.parse(fittedAsJdbc(want, type, timeZone, false)))) ===
          codec.key(text)
        : want.text.startsWith('regex:') && compilePattern(want.text.slice('regex:'.length))(java)
    if (wouldPass) return [`With the option dbunit: true, ${quote(name)} would match as it does in Java.`]
  }
  return []
}

/** Names the option that probably explains a difference. */
export function withHints(settings: Settings, table: Table, grid: Grid, difference: Difference): Difference {
  const mismatches = mismatchesIn(difference)
  if (!mismatches.length) return difference
  return {
    ...difference,
    hints: [timeZoneHint, ignoreHint, dbunitHint].flatMap((hint) => hint(settings, table, grid, mismatches)),
  }
}
