/** For the master password and the password of an export. It is the minimum that NIST SP 800-63B allows. */
export const MIN_PASSWORD_LENGTH = 8;
