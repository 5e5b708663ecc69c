// Checks, without a login, whether anything answers at a server's address.
import type { Socket } from 'node:net';
import type { Endpoint } from '../../engine/plugin-api/mounting.js';
import { childProcess } from '../../system/machine/builtins.js';
import { findSystemProgram } from '../../system/machine/programs.js';

const net = () => process.getBuiltinModule('node:net');

/** Undefined where the name service takes too long. Node's own lookup cannot be cancelled. */
export function addressesOf(host: string, limitMs: number): Promise<string[] | undefined> {
  const getent = findSystemProgram('getent');
  if (net().isIP(host) || !getent) return Promise.resolve([host]);
  return new Promise((resolve) => {
    const options = { env: {}, timeout: limitMs, killSignal: 'SIGKILL' } as const;
    childProcess().execFile(getent, ['ahosts', '--', host], options, (error, output) =>
      resolve(error?.killed ? undefined : [...new Set(output.match(/^\S+/gm))].toSorted()),
    );
  });
}

/** `answers` includes a server that disconnects after the greeting. `closed` includes addresses with no route. */
export type PortState = 'answers' | 'closed' | 'silent';

export function probePort(
  addresses: readonly string[],
  { ports, greeting }: Endpoint,
  limitMs: number,
): Promise<PortState> {
  const destinations = addresses.flatMap((host) => ports.map((port) => ({ host, port })));
  if (destinations.length === 0) return Promise.resolve('closed');
  return new Promise((resolve) => {
    const sockets: Socket[] = [];
    let open = destinations.length;
    const finish = (reaction: PortState) => {
      clearTimeout(timer);
      for (const socket of sockets) socket.destroy();
      resolve(reaction);
    };
    const timer = setTimeout(finish, limitMs, 'silent');
    for (const destination of destinations) {
      let isConnected = false;
      const socket = net().connect(destination, () => {
        isConnected = true;
        socket.write(greeting ?? '');
      });
      socket.on('error', () => {});
      socket.on('data', () => finish('answers'));
      socket.on('close', () => (isConnected ? finish('answers') : --open === 0 && finish('closed')));
      sockets.push(socket);
    }
  });
}
