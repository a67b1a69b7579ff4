// Cells for columns that may hold any storage class.
import type { Column, ColumnType } from '../../../rows/schema/model.js'
import { unlessMisfit } from '../../../rows/values/codecs/codec.js'
import { codecFor } from '../../../rows/values/codecs/index.js'
import { isStrayKey } from '../../../rows/values/codecs/loose.js'
import {
  decoded,
  literalOf,
  plainText,
  storedValueOf,
  textInBinary,
  unmarked,
} from '../../../rows/values/stored.js'
import { formOfTime } from '../../../rows/values/time-forms.js'
import type { Warn } from '../../../warnings.js'
import { quote } from '../../../words.js'

/** A value's usual text. One of another type stays as it is. */
export function looseTidier(type: ColumnType, purpose: 'seed' | 'expect'): (stored: string) => string {
  const { key, show } = codecFor(type, 'UTC')
  if (type.kind === 'decimal' && purpose === 'expect') return show!
  const isRespelled = ['date', 'time', 'timestamp', 'uuid'].includes(type.kind)
  return (stored) => {
    const standard = isRespelled && key(stored)
    return standard && !isStrayKey(standard) ? standard : plainText(type, stored)
  }
}

/** Gives a cell for a value where its `usual` text would not do. `lost`: characters that the format cannot carry. */
export function storedCellWriter(
  type: ColumnType,
  lost: RegExp | undefined,
  purpose: 'seed' | 'expect',
): (stored: string, usual: string) => string | undefined {
  const codec = codecFor(type, 'UTC')
  return (stored, usual) => {
    const value = decoded(storedValueOf(type, stored))
    const { storage, content } = value
    const isLost = storage !== 'blob' && lost?.test(content)
    if (type.kind === 'binary' && storage === 'text' && !isLost && textInBinary(type, content) !== undefined)
      return `[text:${content}]`
    const isEnough = unlessMisfit(() => {
      const standard = codec.parse(usual)
      if (purpose === 'expect') return codec.key(standard) === codec.key(stored)
      codec.fit?.(standard)
      const seeded = storedValueOf(type, standard)
      return seeded.storage === storage && seeded.content === content
    })
    if (isEnough) return undefined
    if (isLost && storage === 'text')
      return `[stored:${literalOf({ storage: 'raw', content: Buffer.from(content).toString('hex') })}]`
    return `[stored:${literalOf(value)}]`
  }
}

/** Adds one warning for a column whose times could have been written plainly, had the option `times` been right. */
export function warningOfTimes(
  write: (stored: string) => string,
  table: string,
  { name, type }: Column,
  warn: Warn | undefined,
): (stored: string) => string {
  if (type.kind !== 'timestamp' || !type.affinity) return write
  let hasWarned = false
  return (stored) => {
    const cell = write(stored)
    const form = !hasWarned && cell.startsWith('[stored:') && formOfTime(unmarked(stored))
    if (!form || form === type.stored) return cell
    hasWarned = true
    warn?.(
      'TIMES_UNKNOWN',
      `Column ${quote(name)} of ${quote(table)} holds times in the form '${form}', and the option "times" says '${type.stored}'. ` +
        'They are exported as [stored:…], and so stay as they are. Set "times" to the form that your application writes.',
    )
    return cell
  }
}
