import type { Filesystem } from 'mountwright/plugin';
import { SERIES } from './native-common.js';
import { owners } from './shared.js';

export const efivarfs: Filesystem = {
  types: ['efivarfs'],
  about: "The firmware's variables, on /sys/firmware/efi/efivars. Only a machine that was booted with UEFI has it.",
  series: SERIES,
  genericParser: '5.3..',
  skipsUnknown: '..5.3',
  options: () => owners('every variable', { linux: '6.7..' }),
};
