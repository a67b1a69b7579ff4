/** Lets one piece of work run at a time, in order of arrival. */
export class Mutex {
  private last: Promise<void> = Promise.resolve()

  /** Gives the function that lets the next one in. */
  acquire(): Promise<() => void> {
    const before = this.last
    let release = (): void => {}
    this.last = new Promise((resolve) => (release = resolve))
    return before.then(() => release)
  }

  async run<T>(work: () => Promise<T>): Promise<T> {
    const release = await this.acquire()
    try {
      return await work()
    } finally {
      release()
    }
  }
}
