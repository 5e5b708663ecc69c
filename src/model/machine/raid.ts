// Whether udev and mdadm assemble an array at boot, and under which number.
import type { Device, Survey } from '../../../schemas/survey.js';
import { globMatches } from '../../base/text/glob.js';
import { absent, PRESENT, unknown, type Presence } from './presence.js';

export const digitsOf = (uuid: string): string => uuid.toLowerCase().replace(/[^\da-f]/g, '');
const RECORD = 'add the line for the array from `mdadm --detail --scan` to mdadm.conf';

/** `member` is any device of the array, and `path` the name by which the line asks for it. */
export function arrayAtBoot(member: Device, path: string | undefined, { raidConfig, hostname }: Survey): Presence {
  if (!raidConfig) return unknown('whether mdadm assembles the array');
  const lines = (keyword: string) =>
    raidConfig.filter(([first]) => first?.toUpperCase() === keyword).map((words) => words.slice(1));
  const { UUID: uuid = '', LABEL: label = '' } = member.tags;
  const says = (words: readonly string[], key: string) =>
    words.find((word) => word.toLowerCase().startsWith(`${key}=`))?.slice(key.length + 1);
  // Undefined for a line that identifies its array by something else, such as its level.
  const isIt = (words: readonly string[]) => {
    const [id, name, devices] = ['uuid', 'name', 'devices'].map((key) => says(words, key));
    if (id !== undefined) return digitsOf(id) === digitsOf(uuid);
    if (name !== undefined) return label === name || label.endsWith(`:${name}`);
    return devices?.split(',').some((pattern) => globMatches(pattern, member.path)) || undefined;
  };
  const [listedAs] = lines('ARRAY').find(isIt) ?? [];
  const mayBeListed = listedAs === undefined && lines('ARRAY').some((words) => isIt(words) === undefined);
  const auto = lines('AUTO').flat();
  if (listedAs === '<ignore>' || (listedAs === undefined && !mayBeListed && auto.join() === '-all'))
    return absent('is on a RAID array that is not assembled at boot, because mdadm.conf excludes it', RECORD);
  if (
    listedAs === undefined &&
    auto.some((word) => word.startsWith('-')) &&
    !auto.some((word) => /^\+(1\.x|all)$/.test(word))
  )
    return unknown('whether mdadm assembles the array');

  const wanted = /^\/dev\/md(\d+)/.exec(path ?? '')?.[1];
  if (wanted === undefined) return PRESENT;
  const [, host, name] = /^(?:(.*):)?(.+)$/.exec(label) ?? [];
  const [home = '<system>'] = lines('HOMEHOST').flat();
  const isForeign =
    host !== undefined &&
    ![home === '<system>' ? hostname : home, 'any'].includes(host) &&
    !/^<(none|ignore)>$/.test(home);
  // An array without a number of its own gets the highest that is free, from 127 down.
  const number = listedAs?.startsWith('/')
    ? /^\/dev\/md\/?(\d+)$/.exec(listedAs)?.[1]
    : isForeign
      ? undefined
      : /^\d+$/.exec(name ?? '')?.[0];
  if (number === wanted) return PRESENT;
  if (name === undefined || mayBeListed || (number === undefined && Number(wanted) > 100))
    return unknown('which number the array gets');
  return absent(
    `is a RAID array that will be named /dev/md${number ?? 127} after the reboot`,
    'name its filesystem by `UUID=`',
    false,
  );
}
