import { CucumberDbError, type Place } from '../../errors.js'
import type { Quoting } from '../../sql/quoting.js'
import { Tokenizer } from '../../sql/tokenizer.js'

/** A tokenizer for a user's script, whose errors name a line. */
export class Scanner extends Tokenizer {
  private counted = 0
  private line: number

  constructor(
    text: string,
    quoting: Quoting,
    private readonly place: Place,
  ) {
    super(text, quoting)
    this.line = place.line ?? 1
  }

  /** Positions must be asked for in order, which keeps counting linear. */
  lineAt(position: number): number {
    for (; this.counted < position; this.counted++) if (this.text[this.counted] === '\n') this.line++
    return this.line
  }

  errorAt(position: number, reason: string): CucumberDbError {
    return new CucumberDbError('SQL_FAILED', reason, {
      place: { ...this.place, line: this.lineAt(position) },
    })
  }

  protected override onUnclosed(what: string, closer: string, start: number): never {
    throw this.errorAt(
      start,
      `The ${what} that opens on this line is never closed. Add the missing ${closer}`,
    )
  }
}
