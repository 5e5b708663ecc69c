// Bugs and missing features of particular helpers or kernels.
import { quote, type Rule } from 'mountwright/plugin';
import type { CifsMount } from '../compile.js';
import { kernelSpec } from '../kernel/catalogue.js';
import type { DriverRule } from './driver-rule.js';
import { example } from './examples.js';

export const helperBug: Rule<CifsMount> = {
  id: 'cifs/helper-bug',
  severity: 'warning',
  role: 'cause',
  summary: 'This release of mount.cifs corrupts the options. It is an error where the kernel then refuses them.',
  example: example('guest,gid=100,backupuid=33', 'guest,gid=100', 'cifs-utils@6.11,linux@5.10'),
  mount({ helper: { state, data }, driver: { kernel, rejected } }, context) {
    const { release, guest, domain } = state;
    const empty = rejected.find(({ option }) => option.text === 'password2=' && option.origin === guest?.origin);
    if (guest && empty && empty.fate !== 'skipped') {
      // A vendor's backports may include the option, and its fix too.
      const [verb, effect] = kernel.backports ? (['may', 'unknown'] as const) : (['does', 'probably-fails'] as const);
      const message = `for \`guest\`, ${release.label} sends an empty \`password2=\`, which ${kernel.label} ${verb} not accept`;
      const advice = 'add `sec=none`, or use cifs-utils 7.3 or later';
      context.report({ at: guest.origin, effect, message, advice });
    }
    const gap = kernel.newParser ? data.find(({ text }) => text === '') : undefined;
    if (gap && gap.origin === domain?.origin) {
      const message = `${release.label} puts two commas before the domain, which ${kernel.label} reads as part of the user name`;
      const advice = 'write `username=USER@DOMAIN`, or use cifs-utils 6.7 or later';
      context.report({ at: gap.origin, message, advice });
    } else if (gap) {
      const before = data[data.indexOf(gap) - 1];
      context.report({
        at: before?.origin,
        message: `mount.cifs passes on the doubled comma after this option, and ${kernel.label} reads both options as one`,
        advice: 'write one comma',
      });
    }
  },
};

export const setuidsSwapped: DriverRule = {
  id: 'cifs/setuids-swapped',
  severity: 'warning',
  summary:
    'From Linux 5.11, `setuids` turns the feature off and `nosetuids` turns it on. Ignore it if that is what you want.',
  example: example('guest,nosetuids', 'guest'),
  mount({ driver: { settings, kernel } }, context) {
    const option = kernel.swapsSetuids ? settings.setBy('setuids') : undefined;
    if (!option) return;
    const [effect, advice] =
      option.name === 'setuids'
        ? ['off', 'write `nosetuids` to turn it on']
        : ['on', 'remove the option to keep the feature off'];
    context.report({
      at: option.origin,
      message: `${kernel.label} has \`setuids\` and \`nosetuids\` swapped, so ${quote(option.shown)} turns the feature ${effect}`,
      advice,
    });
  },
};

export const dependsOnBuild: DriverRule = {
  id: 'cifs/depends-on-build',
  severity: 'info',
  summary:
    'The option works only on a kernel that was built with support for it. The kernels of many distributions are not.',
  example: example('guest,witness', 'guest'),
  mount({ driver: { settings } }, context) {
    for (const name of ['witness', 'rootfs', 'compress', 'rdma']) {
      const option = settings.setBy(name);
      if (option)
        context.report({
          at: option.origin,
          message: `${quote(option.shown)} needs a kernel built with ${kernelSpec(name)?.build}, which was not checked`,
        });
    }
  },
};
