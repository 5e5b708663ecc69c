// The test files run two at a time. This first makes what they share, because apt and the guest's cache allow only one writer.
import { prepareDebian, prepareGuest, reboot } from './guest.js';

prepareDebian();
await prepareGuest();
await reboot({ change: 'true', stay: true });
