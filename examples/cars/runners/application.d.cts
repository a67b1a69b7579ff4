export function startApplication(databaseUrl: string): Promise<{ address: string; stop(): Promise<void> }>
