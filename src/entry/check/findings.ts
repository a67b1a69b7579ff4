import { CucumberDbError, describePlace, type ErrorCode, type Place } from '../../errors.js'

export interface Finding {
  place: Place
  code: ErrorCode
  message: string
}

export type ReportFinding = (error: CucumberDbError) => void

/** Runs `work`, and reports a user's mistake instead of throwing it. */
export async function reporting<T>(
  report: ReportFinding,
  work: () => T | Promise<T>,
): Promise<T | undefined> {
  try {
    return await work()
  } catch (error) {
    if (!(error instanceof CucumberDbError)) throw error
    report(error)
    return undefined
  }
}

/** Each mistake once, however many scenarios run into it. */
export class Findings {
  private readonly found = new Map<string, Finding>()

  /** Reports mistakes, giving this place to those that name none. */
  at(fallback: Place): ReportFinding {
    return ({ place = fallback, code, reason }) => {
      this.found.set(`${describePlace(place)} ${reason}`, { place, code, message: reason })
    }
  }

  sorted(): Finding[] {
    const nameOf = ({ place }: Finding): string => `${place.file} ${place.sheet ?? ''}`
    return [...this.found.values()].sort(
      (a, b) => nameOf(a).localeCompare(nameOf(b), 'en') || (a.place.line ?? 0) - (b.place.line ?? 0),
    )
  }
}
