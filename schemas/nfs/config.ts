import { Type, type Static } from 'typebox';
import { byOptionName, sourced } from '../plan.js';
import { kernelOptions } from './options.js';

const Text = sourced(Type.String());
const Passed = sourced(Type.Union([Type.String(), Type.Number(), Type.Null()]));

export const NfsConfig = Type.Object(
  {
    server: Type.Optional(Text),
    path: Type.Optional(Text),
    addresses: sourced(Type.Array(Type.String(), { minItems: 1 })),
    versions: sourced(Type.Array(Type.String(), { minItems: 1, description: 'In the order tried' })),
    transport: sourced(Type.Enum(['tcp', 'udp', 'rdma'])),
    background: sourced(Type.Boolean()),
    retryMinutes: sourced(Type.Number({ minimum: 0 })),
    sloppy: sourced(Type.Boolean()),
    options: byOptionName(
      kernelOptions(),
      Passed,
      "The filesystem's own options, from the line and from nfsmount.conf. If an option is given twice, the later one is used.",
    ),
  },
  { title: 'How mount.nfs reads its input', additionalProperties: false },
);

export type NfsConfig = Static<typeof NfsConfig>;
