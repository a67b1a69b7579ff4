// Names are looked up without their outer spaces, so a leading space takes a special meaning away.

/** A table's key in YAML and JSON, or its sheet's name, some of which name no table. */
export function tableKey(name: string): string {
  return /^[.$]/.test(name) ? ` ${name}` : name
}

/** A column's heading in CSV, which a spreadsheet program must not run, nor take for a `sep=;` line. */
export function heading(name: string): string {
  return /^(?:[=+\-@]|sep=)/i.test(name) ? ` ${name}` : name
}

/** XML's own rule, less the colon, which would start a namespace. */
export function isXmlName(name: string): boolean {
  return /^[A-Za-z_À-ÖØ-öø-˿Ͱ-ͽͿ-\u1fff\u3001-\ud7ff][\w.·À-ÖØ-öø-ͽͿ-\u1fff\u3001-\ud7ff-]*$/.test(name)
}

/** A column's attribute in flat XML, where an underscore may stand for a space. Not every name has one. */
export function attributeName(name: string, columns: readonly { name: string }[]): string | undefined {
  if (name === 'xmlns') return undefined
  if (isXmlName(name)) return name
  const joined = (text: string): string => text.trim().replace(/\s+/g, '_')
  const alike = columns.filter((column) => joined(column.name).toLowerCase() === joined(name).toLowerCase())
  return alike.length === 1 && isXmlName(joined(name)) ? joined(name) : undefined
}

export function firstRepeated(names: readonly string[], keyOf = (name: string) => name): string | undefined {
  const seen = new Set<string>()
  return names.find((name) => seen.size === seen.add(keyOf(name)).size)
}
