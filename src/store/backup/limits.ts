/** What backups may cost, for each database. */
export const BACKUP_LIMITS = {
  /** Of one backup. `restore` holds all of it in memory. */
  bytes: 64 * 1024 * 1024,
  days: 30,
  savingMs: 30_000,
  /** For taking the fingerprints, at the start and at the end of a run. */
  fingerprintMs: 10_000,
}
