import { withDescriptors } from '../../system/machine/descriptors.js';
import { diskHost } from '../../system/machine/disk.js';
import type { Host } from '../../base/host/host.js';
import { findSystemProgram, outputOf } from '../../system/machine/programs.js';

const LOOKUP_TIMEOUT_MS = 30_000;

function askNameService(database: string, name: string): string[] {
  const getent = findSystemProgram('getent');
  return (
    (getent &&
      !name.includes('\0') &&
      outputOf(getent, [database, '--', name], LOOKUP_TIMEOUT_MS)?.trim().split('\n')) ||
    []
  );
}

/** This machine as a real helper sees it: with inherited descriptors, DNS and directory services. */
export function liveHost(): Host {
  const local = withDescriptors(diskHost({ anywhere: true }));
  const account = (database: string, inTable: Host['userId']) => (name: string) => {
    const id = inTable(name);
    // getent would read a name of digits as an id.
    const found =
      typeof id === 'number' || /^\d+$/.test(name) ? id : Number(askNameService(database, name)[0]?.split(':')[2]);
    return Number.isInteger(found) ? found : 'unlisted';
  };
  return {
    ...local,
    userId: account('passwd', local.userId),
    groupId: account('group', local.groupId),
    addresses(name) {
      const listed = local.addresses(name);
      if (typeof listed !== 'string') return listed;
      const found = new Set(askNameService('ahosts', name).map((line) => line.split(/\s/)[0] ?? ''));
      return found.size > 0 ? [...found] : 'unlisted';
    },
  };
}
