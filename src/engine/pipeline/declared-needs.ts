// The needs that an entry's helper, table or plugin declares.
import type { Plan } from '../../../schemas/plan.js';
import { rowFor } from '../kernel/catalogue.js';
import type { Need } from '../plugin-api/needs.js';
import type { Driver } from '../plugin-api/table.js';
import type { Registry } from './registry.js';
import type { CheckedEntry } from './stages.js';

/** The needs of the options that only some builds of the kernel have. */
export function buildNeeds(driver: Driver | undefined): Need[] {
  return (driver?.accepted ?? []).flatMap(({ name, value }) => {
    const build = driver && rowFor(driver.table, name, driver.kernel)?.build?.replace(/^CONFIG_/, '');
    if (!build || /^(0|no|false)$/.test(value ?? '')) return [];
    const reason = `\`${name}\` needs a kernel that is built with this option`;
    return { name: `CONFIG_${build}`, reason, build, advice: `remove \`${name}\`, or use another kernel` };
  });
}

export function declaredNeeds({ entry, type, invocation, driver }: CheckedEntry, registry: Registry): Need[] {
  const compiled = invocation && 'plan' in invocation.outcome ? invocation.outcome : undefined;
  return [
    ...(compiled?.needs?.() ?? []),
    ...((driver && registry.tableFor(type)?.needs?.(entry, driver)) ?? []),
    ...(registry.needs.get(type)?.(entry) ?? []),
    ...buildNeeds(compiled?.driver ?? driver),
  ];
}

export const prerequisitesOf = <Text>(
  needs: readonly { name: Text; reason: Text; ruledOutBy?: string }[],
): Record<keyof Plan['prerequisites'][number], Text>[] =>
  needs.flatMap(({ name, reason, ruledOutBy }) => (ruledOutBy ? [] : { name, reason }));
