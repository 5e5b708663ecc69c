// What mount.ceph and the kernel's client print when a mount fails, and what that means.
import { findCauses, refusedOption, type Cause, type FailedMount } from 'mountwright/plugin';
import { PRINT_THE_KEY } from './options.js';

export const LOG_PREFIX =
  /^((lib|mount\.)?ceph:|mount error: (no mds|ceph )|mount option \w+ requires a value|keyword secretfile|unable to (read secretfile|parse mount (source|device)|determine mon)|failed to parse ceph_options|adding ceph secret|mismatching ceph user|server name not found)/;

const UNREACHABLE: Cause = {
  kind: 'unreachable',
  message: 'no monitor answers',
  advice: "check the monitors' addresses, and check that ports 6789 and 3300 are reachable",
  check: ['ceph', 'status'],
};
const LOGIN: Cause = {
  kind: 'login',
  message: 'the cluster refuses the user or the key',
  advice: `check \`name=\`, and use ${PRINT_THE_KEY}`,
};

export const diagnose = (failure: FailedMount): readonly Cause[] =>
  findCauses(failure, [
    [/ceph: (\w+) out of range/, (name) => refusedOption(name, 'value')],
    [/libceph: Failed to parse (fsid|ip|secret)/, (name) => refusedOption(name, 'value')],
    [/Failed to parse CRUSH location/, refusedOption('crush_location', 'value')],
    [/Failed due to key not found/, refusedOption('key', 'value')],
    [/Mismatching mds_namespace/, refusedOption('mds_namespace', 'value')],
    [/mismatching ceph user/, refusedOption('name', 'value', 'mount.ceph')],
    [
      /(?:mount option (?=\w+ requires a value)|keyword (?=secretfile found))(\w+)/,
      (name) => refusedOption(name, 'value', 'mount.ceph'),
    ],
    [
      /unable to read secretfile/,
      {
        kind: 'file',
        option: 'secretfile',
        message: 'the file named by `secretfile=` cannot be read',
        advice: 'correct the path',
      },
    ],
    [
      /adding ceph secret key to kernel failed/,
      {
        kind: 'login',
        message: 'the key is not valid, for example because `secretfile=` names a whole keyring',
        advice: `use only ${PRINT_THE_KEY}`,
      },
    ],
    [
      /unable to parse mount (source|device)|Failed to parse monitor IPs/,
      {
        kind: 'syntax',
        message: 'this mount.ceph or kernel does not recognise the form of the source',
        advice: 'write `MONITOR,MONITOR:/path`; the form `USER@.FILESYSTEM=/path` needs mount.ceph 17 or later',
      },
    ],
    [
      /server name not found/,
      {
        kind: 'name',
        message: "a monitor's name does not resolve",
        advice: "correct the name, or write the monitor's IP address",
      },
    ],
    [
      /unable to determine mon addresses/,
      {
        kind: 'file',
        message: 'neither the line nor ceph.conf names a monitor',
        advice: 'set `mon_host` in /etc/ceph/ceph.conf',
      },
    ],
    [/libceph: (auth method '.*' error|auth protocol '.*' .*failed|no secret set)/, LOGIN],
    [/libceph: mon\d+ .* (socket closed|socket error|connect error)/, UNREACHABLE],
    [
      /[Nn]o mds /,
      [
        UNREACHABLE,
        LOGIN,
        {
          kind: 'share',
          message: 'no metadata server is active for that filesystem',
          advice: 'start a metadata server',
          check: ['ceph', 'fs', 'status'],
        },
      ],
    ],
    [
      /ceph filesystem not supported/,
      {
        kind: 'driver',
        message: 'the kernel has no Ceph client',
        advice: 'install the module ceph for this kernel',
        check: ['modinfo', 'ceph'],
      },
    ],
    [/mount error 110 /, UNREACHABLE],
    [/mount error (1|13) /, LOGIN],
    [
      /mount error 2 /,
      {
        kind: 'share',
        message: 'the filesystem or the path does not exist in the cluster',
        advice: 'correct the source',
      },
    ],
  ]);
