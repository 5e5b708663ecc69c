// Files and variables as UEFI firmware has them.

/** An EFI program with these sections, less `cut` bytes at its end. */
export function efiProgram(sections, cut = 0) {
  const image = Buffer.alloc(4096 + 512 * Object.keys(sections).length);
  image.write('MZ');
  image.writeUInt32LE(64, 0x3c);
  image.write('PE', 64);
  image.writeUInt16LE(Object.keys(sections).length, 70);
  for (const [index, [name, text]] of Object.entries(sections).entries()) {
    const [at, offset] = [88 + 40 * index, 4096 + 512 * index];
    image.write(name, at);
    for (const field of [8, 16]) image.writeUInt32LE(name === '.linux' ? 512 : text.length, at + field);
    image.writeUInt32LE(offset, at + 20);
    image.write(text, offset);
  }
  return image.subarray(0, image.length - cut);
}

/** A file of efivarfs. Text is one of systemd-boot's variables, and bytes are one of the firmware's. */
export function variable(name, value) {
  const isText = typeof value === 'string';
  const vendor = isText ? '4a67b082-0a4c-41cf-b6c7-440b29bb8c4f' : '8be4df61-93ca-11d2-aa0d-00e098032b8c';
  const bytes = isText ? Buffer.from(`${value}\0`, 'utf16le') : value;
  return { [`/sys/firmware/efi/efivars/${name}-${vendor}`]: Buffer.concat([Buffer.alloc(4), bytes]) };
}
