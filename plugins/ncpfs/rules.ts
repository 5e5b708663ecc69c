import { asciiUpper, byteLength, quote, type Rule } from 'mountwright/plugin';
import type { NcpMount } from './compile.js';
import { LONGEST_NAME } from './files/lines.js';
import { kernelOf } from './kernel.js';

const line = (options: string, mountPoint = '/mnt/data') =>
  `FS1/ALICE ${mountPoint} ncp nopasswd,nofail,${options} 0 0\n`;
const target = 'linux@4.4';

const driverRemoved: Rule<NcpMount> = {
  id: 'ncpfs/driver-removed',
  severity: 'warning',
  role: 'safety',
  summary: 'ncpfs and IPX were removed in Linux 4.18. Ignore this rule where the out-of-tree modules are installed.',
  example: { bad: line('multiple'), good: '//fs1/sys /mnt/data cifs guest,nofail 0 0\n' },
  mount({ state }, context) {
    const kernel = kernelOf(context.target);
    if (kernel.hasDriver) return;
    const ipx = state.get('transport') === 'ipx' ? ', nor the IPX transport' : '';
    context.report({
      message: `${kernel.label} has no ncpfs driver${ipx} (removed in 4.18), so this entry mounts only with an out-of-tree module`,
      advice: '`mountwright migrate --convert cifs-utils` rewrites the entry for SMB',
    });
  },
};

const secondMount: Rule<NcpMount> = {
  id: 'ncpfs/second-mount',
  severity: 'warning',
  role: 'safety',
  summary:
    'ncpmount refuses a second mount by the same server and user unless that mount has `multiple`. Ignore this rule if the two are never mounted together.',
  example: {
    target,
    bad: line('volume=SYS') + line('volume=HOME', '/mnt/home'),
    good: line('volume=SYS') + line('volume=HOME,multiple', '/mnt/home'),
  },
  mount({ request, state, login: { server, user } }, context) {
    if (server.origin.kind === 'lookup' || user.origin.kind === 'lookup') return;
    const mounted = context.state(() => new Set<string>());
    const key = asciiUpper(`${server.text}/${user.text}`);
    if (mounted.has(key) && !state.get('multiple')) {
      context.report({
        at: request.source?.origin,
        message: `an earlier entry mounts ${quote(`${server.shown}/${user.shown}`)} already, so ncpmount refuses this one`,
        advice: 'add `multiple`',
      });
    }
    mounted.add(key);
  },
};

const longName: Rule<NcpMount> = {
  id: 'ncpfs/long-name',
  severity: 'warning',
  summary:
    'A name in the bindery has at most 47 characters. Ignore this rule for an NDS name on a server that has NDS.',
  example: { target, bad: line(`user=${'A'.repeat(48)}`), good: line('user=BOB') },
  mount({ state, login: { user } }, context) {
    if (byteLength(user.text) > LONGEST_NAME && (state.get('bindery') || !user.text.includes('.'))) {
      context.report({
        at: user.origin,
        message: `this user name has more than ${LONGEST_NAME} characters, so a bindery login fails`,
        advice: 'use the short name',
      });
    }
  },
};

const dataVersion: Rule<NcpMount> = {
  id: 'ncpfs/data-version',
  severity: 'warning',
  summary: 'The entry forces a version of the mount data that the kernel is not known to support.',
  example: { target, bad: line('version=2'), good: line('multiple') },
  mount({ state }, context) {
    const kernel = kernelOf(context.target);
    const forced = Number(state.get('version'));
    // Version 5 falls back to 4, and every kernel after 2.0 kept version 3.
    const readable = forced === kernel.dataVersion || (forced > 2 && kernel.dataVersion >= Math.min(forced, 4));
    if (!readable)
      context.report({
        at: state.originOf('version'),
        message: `${kernel.label} expects version ${kernel.dataVersion} of the mount data, not ${forced}`,
        advice: 'remove the version option',
      });
  },
};

export const NCP_RULES: readonly Rule<NcpMount>[] = [
  {
    id: 'ncpfs/password-file-syntax',
    severity: 'warning',
    role: 'cause',
    summary:
      'A line of `.nwclient` or of a password file is not read as intended. In `.nwclient` only a space separates the password, and in a password file only a colon does. Neither file allows a comment at the end of a line.',
    example: { kind: 'nwclient', bad: 'FS1/ALICE\ts3cret\n', good: 'FS1/ALICE s3cret\n' },
  },
  {
    id: 'ncpfs/duplicate-server',
    severity: 'warning',
    summary:
      'Two lines name the same server, and ncpmount uses the first line that matches. Ignore this rule where every mount names its user.',
    example: { kind: 'nwclient', bad: 'FS1/ALICE s3cret\nFS1/BOB -\n', good: 'FS1/ALICE s3cret\nFS2/BOB -\n' },
  },
  {
    id: 'ncpfs/unsupported-transport',
    severity: 'error',
    summary: 'The kernel does not support the transport. Linux 2.0 has only IPX, and TCP needs Linux 2.4 or later.',
    example: { target: 'linux@2.2', bad: line('ipserver=fs1,tcp'), good: line('ipserver=fs1,udp') },
  },
  driverRemoved,
  secondMount,
  longName,
  dataVersion,
];
