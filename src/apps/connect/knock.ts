// Learns without a login whether anything lives at a server's address.
import type { Socket } from 'node:net';
import type { Endpoint } from '../../engine/plugin-api/mounting.js';
import { childProcess } from '../../system/machine/builtins.js';
import { findSystemProgram } from '../../system/machine/programs.js';

const net = () => process.getBuiltinModule('node:net');

/** Undefined where the name service takes too long. Node's own lookup could not be given up. */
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

/** `answers` includes hanging up on the greeting, and `closed` that there is no way to any of the addresses. */
export type Reaction = 'answers' | 'closed' | 'silent';

export function knock(addresses: readonly string[], { ports, greeting }: Endpoint, limitMs: number): Promise<Reaction> {
  const doors = addresses.flatMap((host) => ports.map((port) => ({ host, port })));
  if (doors.length === 0) return Promise.resolve('closed');
  return new Promise((resolve) => {
    const sockets: Socket[] = [];
    let open = doors.length;
    const finish = (reaction: Reaction) => {
      clearTimeout(timer);
      for (const socket of sockets) socket.destroy();
      resolve(reaction);
    };
    const timer = setTimeout(finish, limitMs, 'silent');
    for (const door of doors) {
      let isConnected = false;
      const socket = net().connect(door, () => {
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
