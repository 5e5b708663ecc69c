// How the NFS client reports its mounts.
import { MS, type ReadSettings, type Shown } from 'mountwright/plugin';
import { CACHE_TIMES } from './effects.js';

/** A longer time may overflow when it is turned into clock ticks. */
const LONGEST_CACHE_TIME = 2 ** 32 / 1000;

const cacheTime = (name: string) => (settings: ReadSettings) =>
  Number(settings.get(name)) < LONGEST_CACHE_TIME ? settings.get(name) : undefined;

export const NFS_SHOWN: Shown = {
  exact: 'recovery timeo retrans ac acregmin acregmax acdirmin acdirmax cto lookupcache lock local_lock resvport',
  // The server may lower `rsize=` and `wsize=`, and mounts of one server share their connections.
  ifAsked: 'vers sec xprtsec',
  unasked:
    'vers=4.2 rsize wsize namlen proto=tcp proto=tcp6 sec=sys addr clientaddr noacl nordirplus fatal_neterrors ' +
    'mountaddr mountvers mountport mountproto',
  effective: {
    ...Object.fromEntries(CACHE_TIMES.map((name) => [name, cacheTime(name)])),
    // `vers=4` uses whichever minor version the server has.
    vers: (settings) => String(settings.get('vers')).charAt(0),
    sec: (settings) => (String(settings.get('sec')).includes(':') ? undefined : settings.get('sec')),
  },
  ownFlags: (settings) => MS.DIRSYNC | MS.LAZYTIME | (settings.get('ac') ? 0 : MS.SYNCHRONOUS),
};
