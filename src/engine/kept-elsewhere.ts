import { Project } from '../config/project.js'
import { ManagedSchema } from '../rows/schema/managed-schema.js'
import type { Engine } from './engine.js'

/**
 * The tables that `engine` would empty, although a config file that it does not use keeps them. Without `file`,
 * that is the working directory's. A config that cannot be used keeps nothing.
 */
export async function tablesKeptElsewhere(engine: Engine, file?: string): Promise<string[]> {
  try {
    const project = await Project.load({ file, isReadOnly: true })
    if (project.file.path === undefined) return []
    const all = project.connectionNames.map((name) => project.settings(name))
    const settings = all.find(({ url }) => url === engine.settings.url) ?? all[0]!
    const schema = await engine.run('cached', (context) => Promise.resolve(context.schema))
    const theirs = ManagedSchema.of(schema.catalog, settings)
    return schema.managed.filter((table) => !theirs.isManaged(table)).map(({ label }) => label)
  } catch {
    return []
  }
}
