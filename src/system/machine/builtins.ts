// Node's modules that take milliseconds to load, and that most runs do not need.
export const childProcess = () => process.getBuiltinModule('node:child_process');
export const os = () => process.getBuiltinModule('node:os');
export const tty = () => process.getBuiltinModule('node:tty');
