import { Type, type Static } from 'typebox';
import { sourced } from '../plan.js';

const Text = Type.Optional(sourced(Type.String()));
const Flag = sourced(Type.Boolean());

export const NucfsConfig = Type.Object(
  {
    naming: sourced(Type.Enum(['bindery', 'nds'])),
    server: Text,
    volume: Text,
    ndsName: Text,
    readOnly: Flag,
    setuid: Flag,
    remount: Flag,
    notrunc: Flag,
    grpid: Flag,
    connectionUser: Text,
    connectionGroup: Text,
  },
  { title: 'The settings that mount_nucfs reads from its input', additionalProperties: false },
);

export type NucfsConfig = Static<typeof NucfsConfig>;
