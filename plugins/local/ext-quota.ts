// Quota options. ext4 and F2FS accept the same ones, and XFS shares `noquota`.
import { quote, row, type Conflict, type Driver, type KernelOption, type Option } from 'mountwright/plugin';

type Extra = Parameters<typeof row.flag>[2];

/** For each kind of quota, its plain option and the one that names a journalled file. */
const KINDS = [
  ['usrquota', 'usrjquota'],
  ['grpquota', 'grpjquota'],
  ['prjquota', 'prjjquota'],
] as const;

export const quotaFile = (name: string, kind: string, extra?: Extra): KernelOption =>
  row.text(
    name,
    'a file name, such as aquota.user',
    `The journalled ${kind} quota file. An empty value turns it off.`,
    {
      mayBeEmpty: true,
      read: (text) =>
        text.includes('/')
          ? { advice: "the file must be in the filesystem's top directory, so write only the file name" }
          : text,
      ...extra,
    },
  );

export const quotaOptions = (extra?: Extra): KernelOption[] => [
  row.flag('usrquota quota', 'Allow quotas for users.', extra),
  row.flag('grpquota', 'Allow quotas for groups.', extra),
  row.flag('noquota', 'Cancel all earlier quota options.', extra),
  quotaFile('usrjquota', 'user', extra),
  quotaFile('grpjquota', 'group', extra),
  row.choice('jqfmt', 'vfsv1 vfsv0 vfsold', 'The format of the journalled quota files.', extra),
];

export const projectQuotaNeeds = (remedy: string): Conflict => ({
  when: 'prjquota',
  fate: 'likely',
  advice: `this option needs a feature that mkfs does not enable by default, so make sure that the disk has the feature (${remedy})`,
});

/** A table's `apply`. */
export function applyQuota<Quirk extends string>(
  { setting = '' }: KernelOption,
  option: Option,
  value: unknown,
  driver: Driver<Quirk>,
): boolean {
  const { settings } = driver;
  if (setting === 'noquota') for (const [plain] of KINDS) if (settings.get(plain)) settings.set(plain, false, option);
  const earlier = setting.endsWith('jquota') && value !== '' && settings.setBy(setting);
  if (!earlier || !earlier.value || earlier.value === value) return false;
  driver.reject(option, 'refused', 'conflicting-options', ` after ${quote(earlier.shown)}`, {
    advice: 'name only one file',
  });
  return true;
}

export function checkQuotaFiles<Quirk extends string>(driver: Driver<Quirk>): void {
  const { settings } = driver;
  const named = KINDS.find(([, file]) => settings.get(file));
  const option = named && settings.setBy(named[1]);
  if (!option) return;
  const refuse = (ending: string, advice: string) =>
    driver.reject(option, 'refused', 'conflicting-options', ending, { advice });
  const mixed = KINDS.find(([plain, file]) => settings.get(plain) && !settings.get(file));
  if (mixed) refuse(` together with \`${mixed[0]}\``, 'name a quota file for every kind of quota, or for none');
  else if (!settings.get('jqfmt') && !driver.rejected.some((other) => other.option.name === 'jqfmt'))
    refuse(' without `jqfmt=`', "add the file's format, such as `jqfmt=vfsv1`");
}
