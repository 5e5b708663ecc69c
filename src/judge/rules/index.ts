import type { Plugin } from '../../engine/plugin-api/plugin.js';
import { BOOT_RULES } from './boot.js';
import {
  extensionOption,
  ignoredOption,
  optionSeparator,
  overriddenOption,
  tooNewOption,
  uncheckedOptions,
  unknownOption,
} from './generic-options.js';
import { HELPER_RULES } from './helpers.js';
import { crypttabKind } from '../machine/crypttab.js';
import { MACHINE_RULES } from '../machine/index.js';
import { bootStall } from './boot-stall.js';
import { exposedFile, inlinePassword } from './safety.js';
import { badSource } from './source.js';
import { badEscape, shellSyntax, unclosedQuote } from './shell-habits.js';
import {
  badMountPoint,
  conflictingTypes,
  duplicateTarget,
  mountOrder,
  noneWithoutBind,
  rootPassNumber,
  swapOptions,
} from './table.js';
import { TEXT_RULES } from './text.js';

/** The rules that apply to every filesystem. */
export const corePlugin: Plugin = {
  name: 'mountwright',
  rules: [
    ...TEXT_RULES,
    badMountPoint,
    badEscape,
    shellSyntax,
    unclosedQuote,
    optionSeparator,
    badSource,
    unknownOption,
    tooNewOption,
    extensionOption,
    overriddenOption,
    ignoredOption,
    ...HELPER_RULES,
    inlinePassword,
    exposedFile,
    bootStall,
    ...BOOT_RULES,
    duplicateTarget,
    conflictingTypes,
    mountOrder,
    swapOptions,
    rootPassNumber,
    noneWithoutBind,
    uncheckedOptions,
    ...MACHINE_RULES,
  ],
  fileKinds: [crypttabKind],
};
