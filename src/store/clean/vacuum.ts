import type { Table } from '../../rows/schema/model.js'
import type { Call } from '../session/call.js'
import type { Session } from '../session/session.js'

const DUE = 2000

/** Resets leave dead rows faster than the server clears them, and each later reset would have to wade through them. */
export class Vacuum {
  private readonly dead = new Map<string, number>()

  constructor(private readonly session: Session) {}

  async after(call: Call, deleted: ReadonlyMap<Table, number>): Promise<void> {
    const { bulk } = this.session.dialect
    if (!bulk || this.session.scenario) return
    for (const [{ id }, rows] of deleted) this.dead.set(id, (this.dead.get(id) ?? 0) + rows)
    const due = [...deleted.keys()].filter(({ id }) => this.dead.get(id)! >= DUE)
    if (!due.length) return
    for (const { id } of due) this.dead.delete(id)
    await this.session.read(call, (connection) => connection.query(bulk.vacuum(due)).catch(() => {}))
  }
}
