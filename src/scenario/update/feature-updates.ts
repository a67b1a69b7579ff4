import { isUtf8 } from 'node:buffer'
import { readFileSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Rewrite } from '../../engine/assert/context.js'
import type { Check } from '../../engine/requests.js'
import { describePlace, messageOf, type Place } from '../../errors.js'
import type { ScenarioStep } from '../written.js'
import { cellsOfLine, rewrittenTable } from './table-text.js'

/** Lines `first` to `last` of a file, counted from 1, and what takes their place. */
interface Edit {
  place: Place
  first: number
  last: number
  lines: string[]
}

interface FeatureFile {
  /** As it was before its first scenario ran. */
  content: Buffer | undefined
  /** By the step's line. */
  edits: Map<number, Edit>
}

const CHANGED = 'the file has changed since the run began'

function contentOf(path: string): Buffer | undefined {
  try {
    return readFileSync(path)
  } catch {
    return undefined
  }
}

/** Each with its line end. */
function linesOf(content: Buffer): string[] {
  return content.toString().split(/(?<=\n)/)
}

function reasonToLeave(step: ScenarioStep, check: Check): string | undefined {
  if (process.env['CI']) return 'CI is set'
  if (step.isInBackground) return 'it is in a Background'
  if (step.keyword === 'Given') return 'it is a Given'
  if (step.outline) return 'it is in a Scenario Outline'
  if ('source' in check) return 'its rows are in a file'
  const isNegative =
    (check.kind === 'rows' && check.mode === 'absent') || (check.kind === 'query' && !check.data)
  if (isNegative || check.kind === 'unchanged') return 'it says what must not be'
  return check.kind === 'count' || check.kind === 'empty' ? 'it has no table' : undefined
}

/** Undefined if the file no longer holds the step where Cucumber read it. */
function editFor(
  lines: string[],
  step: ScenarioStep,
  check: Check,
  rewrite: Exclude<Rewrite, { refusal: string }>,
): Edit | undefined {
  const { place, table = [], text } = step
  const line = lines[place.line! - 1]?.trimEnd()
  const isAsRead = ({ cells, line: number }: (typeof table)[number]): boolean =>
    JSON.stringify(cellsOfLine(lines[number - 1] ?? '')) === JSON.stringify(cells)
  if (!line?.endsWith(text) || !table.every(isAsRead)) return undefined
  if ('table' in rewrite) {
    const [first, last] = [table[0]!.line, table.at(-1)!.line]
    const isVertical = 'data' in check && !check.data!.hasHeader
    return {
      place,
      first,
      last,
      lines: rewrittenTable(lines.slice(first - 1, last), rewrite.table, isVertical),
    }
  }
  const [indent] = /^\s*/.exec(line)!
  const own = line.slice(0, -text.length)
  const wait = /^within \S+ seconds?,? /.exec(text)?.[0] ?? ''
  // The first step takes the failing one's keyword, and the last is the failing one itself.
  const steps = rewrite.steps.map((each, at, { length }) => {
    const words = each.slice((step.foreignKeyword ?? (at ? 'And ' : 'Then ')).length)
    if (each.startsWith(' ')) return indent + each
    const keyword = at ? indent + each.slice(0, -words.length) : own
    return keyword + (at === length - 1 ? text : wait + words)
  })
  return { place, first: place.line!, last: place.line!, lines: steps }
}

/** With `CUCUMBER_DB_UPDATE=1`: collects the edits of a run, and writes them at its end, while line numbers still hold. */
export class FeatureUpdates {
  private readonly files = new Map<string, FeatureFile>()
  private readonly leftAlone = new Set<string>()

  /** Call it before a scenario of this file runs. */
  watch({ file }: Place): void {
    const path = resolve(file)
    if (!this.files.has(path)) this.files.set(path, { content: contentOf(path), edits: new Map() })
  }

  /** Notes how a failing step would pass. Returns a sentence for its failure. */
  note(step: ScenarioStep, check: Check, rewrite: Rewrite | undefined): string {
    const leave = (reason: string): string => {
      this.leftAlone.add(`Did not update the step at ${describePlace(step.place)}: ${reason}.`)
      return `CUCUMBER_DB_UPDATE leaves this step alone, since ${reason}.`
    }
    const reason = reasonToLeave(step, check)
    if (reason) return leave(reason)
    if (!rewrite || 'refusal' in rewrite) return leave(rewrite?.refusal ?? 'no step can assert all of that')
    const { content, edits } = this.files.get(resolve(step.place.file)) ?? {}
    if (!content || !isUtf8(content)) return leave('its file cannot be read as UTF-8')
    const edit = editFor(
      linesOf(content).map((line) => line.replace(/\r?\n$/, '')),
      step,
      check,
      rewrite,
    )
    if (!edit) return leave(CHANGED)
    edits!.set(step.place.line!, edit)
    return 'CUCUMBER_DB_UPDATE rewrites this step when the run ends.'
  }

  /** The step has passed after all, on a retry. */
  withdraw({ place }: ScenarioStep): void {
    this.files.get(resolve(place.file))?.edits.delete(place.line!)
  }

  /** Returns a line for each step. */
  write(): string[] {
    const left = [...this.leftAlone]
    this.leftAlone.clear()
    return [...this.writeFiles(), ...left]
  }

  private writeFiles(): string[] {
    return [...this.files].flatMap(([path, { content, edits }]) => {
      const all = [...edits.values()].sort((a, b) => a.first - b.first)
      edits.clear()
      const report = (verb: string, ending = ''): string[] =>
        all.map(({ place }) => `${verb} the step at ${describePlace(place)}${ending}.`)
      if (!all.length) return []
      if (!contentOf(path)?.equals(content!)) return report('Did not update', `: ${CHANGED}`)
      const lines = linesOf(content!)
      for (const { first, last, lines: own } of all.toReversed()) {
        const [usual, final] = [first - 1, last].map((line) => /\r?\n$/.exec(lines[line - 1]!)?.[0] ?? '')
        lines.splice(first - 1, last - first + 1, own.join(usual) + final)
      }
      try {
        writeFileSync(path, lines.join(''))
        return report('Updated')
      } catch (error) {
        return report('Did not update', `: ${messageOf(error)}`)
      }
    })
  }
}
