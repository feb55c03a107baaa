/** Long work in the background, such as a download or an index build. */
export interface Task {
  readonly label: string;
  done: number;
  /** In the same unit as `done`; absent while it is not known. */
  total?: number;
}

/** The long work that is under way, for those who show progress. */
export class Tasks {
  readonly #running = new Set<Task>();

  /** Lists a task for as long as `work` takes; `work` keeps its figures up to date. */
  async during<T>(label: string, work: (task: Task) => Promise<T>): Promise<T> {
    const task = { label, done: 0 };
    this.#running.add(task);
    try {
      return await work(task);
    } finally {
      this.#running.delete(task);
    }
  }

  list(): Task[] {
    return [...this.#running];
  }
}
