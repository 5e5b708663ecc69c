// The programs that make an initramfs, and all that differs between their images. No other file asks which one it is.
import type { Initramfs, Survey } from '../../../schemas/survey.js';
import { SYSTEM_PACKAGES, type Family, type PackageNames } from '../../base/target/packages.js';

export interface InitramfsMaker {
  /** Whether a file of this name shows that it made the image. Without this, its images are not understood. */
  readonly isOwnFile?: (name: string) => boolean;
  /** The program that shows that it is installed. */
  readonly program: string;
  /** The file name of a kernel's image. `suffix` follows `vmlinuz` in the kernel's own name. */
  imageName(suffix: string, family: Family | undefined): string;
  /** The command that makes an image. */
  command(path: string, release: string): string[];
  /** The command that makes the present kernel's image again. */
  readonly updateCommand: string;
  /** Where to name a module that the image must hold. */
  readonly moduleList?: string;
  readonly cryptPackages?: PackageNames;
  /** How to get a volume's key file into the image. Without this, a key that is missing is asked for as a passphrase. */
  readonly keyFileAdvice?: string;
  /** How to change a resume device that is stored in the image. */
  readonly storedResumeAdvice?: string;
  /** In seconds, for a missing resume device, in an image without systemd. */
  readonly resumeWait: number;
  /** Its images have systemd, unless one is seen not to. */
  readonly usesSystemd?: true;
  /** It sets up only the volumes and arrays that the `rd.` words name, and waits for all of them. */
  readonly readsRdWords?: true;
  /** It opens every volume in the image's crypttab, under the name that it has there, and no other. */
  readonly opensOwnCrypttab?: true;
  /** It loads the root's filesystem driver by the module's name, which a blacklist does not stop. */
  readonly loadsRootDriverByName?: boolean;
  /** `boot=` names the script that mounts the root. Otherwise it names /boot, for the FIPS check. */
  readonly hasBootScripts?: true;
  /** It cannot find the root by the type of its partition. */
  readonly needsRootWord?: true;
}

const MAKERS = {
  'initramfs-tools': {
    isOwnFile: (name) => name === 'scripts/local',
    program: 'mkinitramfs',
    imageName: (suffix) => `initrd.img${suffix}`,
    command: (path, release) =>
      path === `/boot/initrd.img-${release}`
        ? ['update-initramfs', '-c', '-k', release]
        : ['mkinitramfs', '-o', path, release],
    updateCommand: 'update-initramfs -u',
    moduleList: '/etc/initramfs-tools/modules',
    cryptPackages: 'cryptsetup-initramfs',
    keyFileAdvice: 'set KEYFILE_PATTERN in /etc/cryptsetup-initramfs/conf-hook to match the key file',
    storedResumeAdvice: 'correct the device in /etc/initramfs-tools/conf.d/resume, or write `RESUME=none` there',
    resumeWait: 30,
    opensOwnCrypttab: true,
    loadsRootDriverByName: true,
    hasBootScripts: true,
    needsRootWord: true,
  },
  dracut: {
    isOwnFile: (name) => name.includes('lib/dracut/'),
    program: 'dracut',
    imageName: (suffix, family) =>
      family === 'debian' ? `initrd.img${suffix}` : family === 'suse' ? `initrd${suffix}` : `initramfs${suffix}.img`,
    command: (path, release) => ['dracut', '--force', path, release],
    updateCommand: 'dracut --force',
    moduleList: '`add_drivers+=` in /etc/dracut.conf.d',
    cryptPackages: SYSTEM_PACKAGES.cryptsetup,
    storedResumeAdvice: 'correct or remove any `resume=` in /etc/dracut.conf.d',
    resumeWait: 120,
    usesSystemd: true,
    readsRdWords: true,
    loadsRootDriverByName: false,
  },
  mkinitcpio: {
    program: 'mkinitcpio',
    imageName: (suffix) => `initramfs${suffix}.img`,
    command: () => ['mkinitcpio', '-P'],
    updateCommand: 'mkinitcpio -P',
    resumeWait: 10,
  },
} satisfies Record<string, InitramfsMaker>;

const ALL: Readonly<Record<string, InitramfsMaker>> = MAKERS;

export const makerPrograms = (): string[] => Object.values(ALL).map(({ program }) => program);

/** By the names of the files in an image. */
export const recognizeMaker = (names: readonly string[]): Initramfs['maker'] =>
  (['initramfs-tools', 'dracut'] as const).find((maker) => names.some(MAKERS[maker].isOwnFile));

/** The one that made this image, if that is known. */
export const makerOf = (initramfs: Pick<Initramfs, 'maker'> | undefined): InitramfsMaker | undefined =>
  initramfs?.maker && ALL[initramfs.maker];

/** The one that made the image, or else the one that is installed. */
export const likelyMaker = ({
  initramfs,
  programs,
}: Pick<Survey, 'initramfs' | 'programs'>): InitramfsMaker | undefined =>
  makerOf(initramfs) ?? Object.values(ALL).find(({ program }) => programs[program]);

/** The words without those that this maker's images do not read. */
export const wordsReadBy = (maker: InitramfsMaker | undefined, words: readonly string[]): readonly string[] =>
  maker?.readsRdWords ? words : words.filter((word) => !word.startsWith('rd.driver.'));
