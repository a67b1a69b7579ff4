// In a .cts file, TypeScript resolves Kysely's CommonJS declarations.
export type { Kysely } from 'kysely'
