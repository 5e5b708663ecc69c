const line = (options: string) => `//nas/data /mnt/data cifs ${options},nofail 0 0\n`;
export const example = (bad: string, good: string, target?: string) => ({ bad: line(bad), good: line(good), target });
