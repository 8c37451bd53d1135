import { send } from '../http.ts';
import { startDaemon, type CommandOptions, type Daemon } from '../process.ts';

export interface StoreServer {
  endpoint: string;
  stop(): Promise<void>;
  /** Again after `stop`, on the same port. */
  start(): Promise<void>;
}

/** Runs a program until it gives any HTTP answer on its port. */
export async function startServer(
  port: number,
  command: string,
  args: string[],
  options?: CommandOptions,
): Promise<StoreServer> {
  const endpoint = `http://127.0.0.1:${port}`;
  let daemon: Daemon;
  const start = async (): Promise<void> => {
    daemon = startDaemon(command, args, options);
    await daemon.waitUntil(() => send(endpoint, { agent: false }), { timeout: 60_000 });
  };
  await start();
  return { endpoint, start, stop: async () => void (await daemon.stop()) };
}
