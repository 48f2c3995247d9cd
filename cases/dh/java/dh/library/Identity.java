package dh.library;

import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.MessageDigest;
import java.security.Signature;
import java.security.interfaces.RSAKey;
import java.security.interfaces.RSAPrivateKey;
import java.security.interfaces.RSAPublicKey;
import java.security.spec.PKCS8EncodedKeySpec;
import java.security.spec.X509EncodedKeySpec;
import java.util.Arrays;
import java.util.HexFormat;
import javax.crypto.Cipher;

/**
 * A thread's names and keys. A signed message is the message, then its RSA-2048 signature (PKCS #1
 * v1.5, SHA-256). A message has one such signature under a key, so what is accepted is, byte for
 * byte, what the peer would have sent.
 */
public final class Identity {
    static final int NAME_SIZE = 16;
    private static final int SIGNATURE_SIZE = 256;
    private static final int PADDING_SIZE = 202;

    /** DER of DigestInfo for SHA-256, up to the digest (RFC 8017, section 9.2). */
    private static final String DIGEST_INFO = "3031300d060960864801650304020105000420";

    private final byte[] name;
    private final byte[] peerName;
    private final RSAPrivateKey key;
    private final RSAPublicKey peerKey;

    /** The keys are in DER: PKCS #8 and SubjectPublicKeyInfo. */
    public Identity(String name, byte[] key, String peerName, byte[] peerKey) throws Refusal {
        this.name = padded(name);
        this.peerName = padded(peerName);
        try {
            KeyFactory keys = KeyFactory.getInstance("RSA");
            this.key = (RSAPrivateKey) keys.generatePrivate(new PKCS8EncodedKeySpec(key));
            this.peerKey = (RSAPublicKey) keys.generatePublic(new X509EncodedKeySpec(peerKey));
        } catch (GeneralSecurityException e) {
            throw new Refusal("a key file does not hold an RSA key in DER");
        }
        checkSize(this.key);
        checkSize(this.peerKey);
    }

    public byte[] name() {
        return name.clone();
    }

    public byte[] peerName() {
        return peerName.clone();
    }

    public byte[] sign(byte[] message) throws Refusal {
        try {
            Signature signer = Signature.getInstance("SHA256withRSA");
            signer.initSign(key);
            signer.update(message);
            byte[] signed = Arrays.copyOf(message, message.length + SIGNATURE_SIZE);
            System.arraycopy(signer.sign(), 0, signed, message.length, SIGNATURE_SIZE);
            return signed;
        } catch (GeneralSecurityException e) {
            throw new Refusal("cannot sign");
        }
    }

    /**
     * Encodes and compares, as RFC 8017 says in section 8.2.2. The JDK's verifier also accepts a
     * DigestInfo without its NULL, which would give a message a second signature.
     */
    public boolean signedByPeer(byte[] signed) throws Refusal {
        byte[] message = message(signed);
        try {
            Cipher rsa = Cipher.getInstance("RSA/ECB/NoPadding");
            rsa.init(Cipher.ENCRYPT_MODE, peerKey);
            byte[] opened = rsa.doFinal(signed, message.length, SIGNATURE_SIZE);
            HexFormat hex = HexFormat.of();
            String digest = hex.formatHex(MessageDigest.getInstance("SHA-256").digest(message));
            String expected = "0001" + "ff".repeat(PADDING_SIZE) + "00" + DIGEST_INFO + digest;
            return Arrays.equals(opened, hex.parseHex(expected));
        } catch (GeneralSecurityException e) {
            return false; // The signature is not below the modulus.
        }
    }

    /** The message that a signature carries, unchecked. */
    public static byte[] message(byte[] signed) throws Refusal {
        if (signed.length < SIGNATURE_SIZE) {
            throw new Refusal("the message is too short to be signed");
        }
        return Arrays.copyOf(signed, signed.length - SIGNATURE_SIZE);
    }

    private static byte[] padded(String name) throws Refusal {
        if (!name.matches("[ -~]{1," + NAME_SIZE + "}")) {
            throw new Refusal("a name is 1 to 16 printable ASCII characters");
        }
        return Arrays.copyOf(name.getBytes(StandardCharsets.US_ASCII), NAME_SIZE);
    }

    private static void checkSize(RSAKey key) throws Refusal {
        if (key.getModulus().bitLength() != 8 * SIGNATURE_SIZE) {
            throw new Refusal("a key is not of 2048 bits");
        }
    }
}
