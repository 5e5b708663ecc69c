// `mountOptions` of a PersistentVolume or StorageClass, which the kubelet or a CSI driver hands to mount(8).
import { isSecretKey, partOf, removeOption } from 'mountwright/plugin';
import type { EntrySource, MountEntry, Reporter, Scalar, WrittenMount } from 'mountwright/plugin';
import { checkSpacesInOptions } from './common-mistakes.js';
import { withVariables } from './variables.js';
import { isYamlPath, readDocuments, type Value } from './yaml/value.js';

const ANNOTATION = 'volume.beta.kubernetes.io/mount-options';
const AZURE_FILES = /^(file\.csi\.azure\.com|kubernetes\.io\/azure-file)$/;
const NFS_DRIVER = /(^|[./-])nfs([./-]|$)|^filestore\.csi\.storage\.gke\.io$/;
/** These read the options themselves or choose the filesystem themselves, whatever `fsType` says. */
const OWN_OPTIONS_DRIVER = /efs|s3|gcs|fuse|juicefs|blob|oss|rclone|cephfs|seaweed|lustre|gluster|trident|nasplugin/;

/** According to their source code, these pass every option to mount(8), except those of `KEPT_OPTIONS`. */
const KNOWN_DRIVER =
  /^((nfs|smb)\.csi\.k8s\.io|ebs\.csi\.aws\.com|(file|disk)\.csi\.azure\.com|pd\.csi\.storage\.gke\.io)$/;
const KEPT_OPTIONS: readonly (readonly [driver: RegExp, option: RegExp])[] = [
  [/^(pd\.csi\.storage\.gke\.io|kubernetes\.io\/gce-pd)$/, /^(read_ahead_kb|btrfs-(allocation|bdi)-[\w-]+)=/],
  [AZURE_FILES, /^encryptInTransit$/i],
];

interface Volume {
  /** Empty where the kubelet mounts it. */
  driver: string;
  type: Scalar | string | undefined;
}

function typeOfDriver(driver: string, parameters: Value, fsType: Value): Volume['type'] {
  if (AZURE_FILES.test(driver))
    return /^nfs$/i.test(parameters.get('protocol').text ?? fsType.text ?? '') ? 'nfs' : 'cifs';
  if (driver === 'smb.csi.k8s.io') return 'cifs';
  if (NFS_DRIVER.test(driver)) return 'nfs';
  const { scalar } = fsType;
  return scalar && !OWN_OPTIONS_DRIVER.test(driver) ? withVariables(scalar) : undefined;
}

function volumeIn(spec: Value): Volume {
  if (spec.pairs.has('nfs')) return { driver: '', type: 'nfs' };
  if (spec.pairs.has('azureFile')) return { driver: '', type: 'cifs' };
  const [name = '', pair] =
    [...spec.pairs].find(([, { value }]) => value.pairs.has('driver') || value.pairs.has('fsType')) ?? [];
  if (!pair || name === 'flexVolume') return { driver: '', type: undefined };
  const { value } = pair;
  const driver = value.get('driver').text ?? (name === 'gcePersistentDisk' ? 'kubernetes.io/gce-pd' : '');
  return { driver, type: typeOfDriver(driver, value.get('volumeAttributes'), value.get('fsType')) };
}

function volumeOfClass(object: Value): Volume {
  const [driver, parameters] = [object.get('provisioner').text ?? '', object.get('parameters')];
  return {
    driver,
    type: typeOfDriver(driver, parameters, parameters.get('csi.storage.k8s.io/fstype', 'fsType', 'fstype')),
  };
}

/** No CSI driver has a slash in its name. Such a provisioner makes volumes that the kubelet mounts. */
const isWellKnown = (driver: string) => driver === '' || driver.includes('/') || KNOWN_DRIVER.test(driver);

/** The kubelet mounts these itself. It passes a cloud's disks and shares to a CSI driver, which keeps the order. */
const KUBELET_VOLUMES = ['nfs', 'iscsi', 'fc', 'local', 'rbd'];
const isMountedByKubelet = (holder: Value, driver: string) =>
  KUBELET_VOLUMES.some((name) => holder.pairs.has(name)) ||
  (driver.includes('/') && !/^kubernetes\.io\/(?!no-provisioner|rbd)/.test(driver));

/** The kubelet splits the annotation at its commas. One with a password stays whole, so that all of it is masked. */
function splitAtCommas(whole: Scalar): Scalar[] {
  const found = [...whole.text.matchAll(/[^,]+/g)];
  if (
    found.length < 2 ||
    whole.isUnknown() ||
    found.some(([text]) => /[%:]/.test(text) || isSecretKey(text.split('=')[0] ?? ''))
  )
    return [whole];
  return found.map(({ 0: text, index }) => {
    const start = Math.max(0, index - 1);
    return {
      ...partOf(whole, index, index + text.length),
      remove: () => whole.edit([{ start, end: start + text.length + 1, text: '' }]),
    };
  });
}

const byText = (a: Scalar, b: Scalar) => Number(a.text > b.text) - Number(a.text < b.text);

function checkAzureNfs(entry: MountEntry, context: Reporter): void {
  checkSpacesInOptions(entry, context);
  for (const option of entry.options) {
    const isVersion = /^(v[234]|(nfs)?vers$)/.test(option.name);
    if (!isVersion && !/^(minorversion=(?!1$)|sec=(?!sys$))/.test(option.text)) continue;
    context.report({
      rule: 'conflicting-options',
      at: option.origin,
      severity: 'warning',
      message: `the driver adds \`vers=4,minorversion=1,sec=sys\`, ${isVersion ? 'and a recent mount.nfs refuses a second version' : 'which overrides this'}`,
      advice: 'remove it',
      fix: /^(nfs)?vers=4(\.1)?$/.test(option.text) ? removeOption(option) : undefined,
    });
  }
}

function readObject(object: Value): WrittenMount[] {
  const kind = object.get('kind').text ?? '';
  if (kind.endsWith('List')) return object.get('items').items.flatMap(readObject);
  if (kind !== 'PersistentVolume' && kind !== 'StorageClass') return [];
  const holder = kind === 'StorageClass' ? object : object.get('spec');
  const written = object.get('metadata').get('annotations').pairs.get(ANNOTATION) ?? holder.pairs.get('mountOptions');
  const { driver, type } = kind === 'StorageClass' ? volumeOfClass(object) : volumeIn(holder);
  if (!written || type === undefined) return [];

  const { key, value: list } = written;
  const items = list.isList ? list.items : [list];
  const options = items.flatMap((item) => {
    const { scalar } = item;
    return scalar ? withVariables(list.isList ? { ...scalar, remove: () => item.removal() } : scalar) : [];
  });
  const isSorted = isMountedByKubelet(holder, driver);
  return [
    {
      place: key.place,
      type,
      options: isSorted ? (list.isList ? options : options.flatMap(splitAtCommas)).toSorted(byText) : options,
      advises: isSorted
        ? {
            'overridden-option':
              'remove one of them: the kubelet sorts the options alphabetically, so their order here does not matter',
          }
        : {},
      incomplete: options.length < items.filter((item) => !item.isAbsent).length,
      secretsElsewhere: true,
      keeps: (option) => KEPT_OPTIONS.some(([name, kept]) => name.test(driver) && kept.test(option)),
      mayKeepMore: isWellKnown(driver) ? undefined : 'the driver',
      addOptions: (text) => list.addition(text),
      rewords: {
        'inline-password': {
          message: 'whoever can read this object can read the password',
          advice: 'move it to a Secret, and configure the driver to use that Secret',
        },
      },
      check: type === 'nfs' && AZURE_FILES.test(driver) ? checkAzureNfs : checkSpacesInOptions,
    },
  ];
}

export const kubernetes: EntrySource = {
  name: 'kubernetes',
  matchesPath: (path) =>
    isYamlPath(path) || /(^|[/._-])(pv|sc|storage-?class|persistent-?volume)[^/]*\.json$/i.test(path),
  matchesText: (text) =>
    (/\bapiVersion["']?:/.test(text) && /\bkind["']?:/.test(text)) ||
    /\bkind["']?:\s*["']?(PersistentVolume|StorageClass)\b/.test(text),
  read: (file, context) => readDocuments(file, /mountOptions|mount-options/, context).flatMap(readObject),
};
