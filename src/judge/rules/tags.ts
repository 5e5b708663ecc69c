// Values of UUID= and other tags that no device can have. udev's links use what blkid prints, and case matters.

export interface TagFault {
  /** Why no device has it. */
  reason: string;
  advice?: string;
  /** The same value as blkid prints it, where that is certain. */
  meant?: string;
  /** False where only the usual tools would never make such a value. */
  certain: boolean;
}

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const FAT_SERIAL = /^[\da-f]{4}-[\da-f]{4}$/i;
const NTFS_SERIAL = /^[\da-f]{16}$/i;
const MBR_PARTITION = /^[\da-f]{8}-[\da-f]{2}$/i;
/** The start of a UUID, or about its length in five groups. VMFS, LVM and ISO 9660 have forms of their own. */
const NEARLY_UUID = /^([\da-f]{8}-[\da-f]{4}-[\da-f]{4}(-[\da-f-]*)?|(?=.{33,39}$)(?=.*\d)[\da-z]+(-[\da-z]+){4})$/i;

const UUID_TYPES = /^(ext[234]|xfs|btrfs|f2fs|swap)$/;
const FAT_TYPES = /^(vfat|msdos|fat|exfat)$/;
const NTFS_TYPES = /^(low)?ntfs/;
const FORMS = [
  { form: UUID, types: UUID_TYPES, name: 'a UUID of 32 digits' },
  { form: FAT_SERIAL, types: FAT_TYPES, name: 'a FAT serial of 8 digits' },
  { form: NTFS_SERIAL, types: NTFS_TYPES, name: 'an NTFS serial of 16 digits' },
];
/** In characters, each of which takes a byte at least. */
const LONGEST_LABEL: Readonly<Record<string, number>> = { ext2: 16, ext3: 16, ext4: 16, xfs: 12, vfat: 11, swap: 16 };

/** What guides write where the reader's own value goes. A real label could match, but rarely does. */
const PLACEHOLDER = /^(<.*>|\.{3,}|x{3,}([_-]x+)*|your[_-].*|.*[_-]here|(change|replace)[_-]?(me|this|with.*))$/i;
/** LVM's identifier, the only one with letters past f. */
const LVM_UUID = /^\w{6}(-\w{4}){5}-\w{6}$/;

const AS_PRINTED = 'copy the value from blkid';
const malformed = (form: string): TagFault => ({ reason: form, advice: AS_PRINTED, certain: true });

function inCase(value: string, which: 'upper' | 'lower'): TagFault | undefined {
  const meant = which === 'upper' ? value.toUpperCase() : value.toLowerCase();
  if (meant === value) return undefined;
  return {
    reason: `case matters, and this kind of ID is in ${which} case`,
    advice: `write \`${meant}\``,
    meant,
    certain: true,
  };
}

/** `isExpected` means that only a UUID is valid here, so misplaced dashes are reported too. */
function uuidFault(value: string, isExpected: boolean): TagFault | undefined {
  if (UUID.test(value)) return inCase(value, 'lower');
  const isNear = NEARLY_UUID.test(value) || (isExpected && /^[\da-f]{30,34}$/i.test(value.replaceAll('-', '')));
  return isNear ? malformed('a UUID has groups of 8, 4, 4, 4 and 12 hex digits') : undefined;
}

function filesystemFault(value: string, type: string): TagFault | undefined {
  const found = FORMS.find(({ form }) => form.test(value));
  const expected = FORMS.find(({ types }) => types.test(type));
  if (found && expected && found !== expected)
    return {
      reason: `this is ${found.name}, but ${type} has ${expected.name}`,
      advice: 'copy the UUID and the type from blkid',
      certain: false,
    };
  if (FAT_SERIAL.test(value)) return inCase(value, 'upper');
  if (MBR_PARTITION.test(value))
    return { reason: 'this looks like a partition ID', advice: 'write `PARTUUID=`', certain: true };
  if (FAT_TYPES.test(type) && /^(?=.{7,10}$)[\dA-FO]+-?[\dA-FO]+$/i.test(value))
    return malformed('a FAT serial has two groups of 4 hex digits');
  // UDF and UFS have 16 digits too, in lower case, so this check depends on the type.
  if (NTFS_TYPES.test(type) && /^[\dA-FO]{14,18}$/i.test(value))
    return NTFS_SERIAL.test(value) ? inCase(value, 'upper') : malformed('an NTFS serial has 16 hex digits');
  return uuidFault(value, UUID_TYPES.test(type));
}

/** The tag that goes with an identifier which was written without one. */
export function tagFor(value: string): string | undefined {
  if (MBR_PARTITION.test(value)) return 'PARTUUID';
  return UUID.test(value) || FAT_SERIAL.test(value) || /^[\dA-F]{16}$/.test(value) ? 'UUID' : undefined;
}

/** Only a value that is nearly right is reported, because a driver may use a completely different form. */
function formFault(tag: string, value: string, type: string): TagFault | undefined {
  if (value === '') return malformed('the value is empty');
  if (tag === 'UUID' && !/^[\w:-]+$/.test(value)) return malformed('a UUID cannot contain these characters');
  if (tag === 'UUID') return filesystemFault(value, type);
  if (tag === 'PARTUUID') {
    if (FAT_SERIAL.test(value))
      return { reason: 'this looks like a FAT serial', advice: 'write `UUID=`', certain: true };
    if (MBR_PARTITION.test(value)) return inCase(value, 'lower');
    if (/^[\da-f]{7,9}-[\da-f]{1,3}$/i.test(value))
      return malformed('an MBR partition ID has groups of 8 and 2 hex digits');
    return uuidFault(value, true);
  }
  const longest = tag === 'LABEL' && Object.hasOwn(LONGEST_LABEL, type) ? LONGEST_LABEL[type] : undefined;
  if (longest === undefined || value.length <= longest || value.includes('\\')) return undefined;
  return { reason: `a label on ${type} is truncated to ${longest} characters`, advice: AS_PRINTED, certain: false };
}

export function tagFault(tag: string, value: string, type: string): TagFault | undefined {
  const isUuid = tag.endsWith('UUID');
  const placeholder = {
    reason: 'it looks like a placeholder',
    advice: 'copy the real value from blkid',
    certain: isUuid,
  };
  if (PLACEHOLDER.test(value)) return placeholder;
  const isWords = isUuid && value.length > 3 && /[g-z_]/i.test(value) && !LVM_UUID.test(value);
  return formFault(tag, value, type) ?? (isWords ? malformed('a UUID has only hex digits and dashes') : undefined);
}
