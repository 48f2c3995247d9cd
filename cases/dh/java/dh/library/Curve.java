package dh.library;

import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.InvalidKeyException;
import java.security.KeyFactory;
import java.security.spec.NamedParameterSpec;
import java.security.spec.XECPrivateKeySpec;
import java.security.spec.XECPublicKeySpec;
import javax.crypto.KeyAgreement;

/** X25519 (RFC 7748). The model's 'g' is the base point. */
public final class Curve {
    static final int SIZE = 32;
    private static final BigInteger PRIME = BigInteger.TWO.pow(255).subtract(BigInteger.valueOf(19));
    private static final BigInteger BASE = BigInteger.valueOf(9);

    private Curve() {}

    public static byte[] publicValue(byte[] secret) throws Refusal {
        return multiply(BASE, secret);
    }

    public static byte[] sharedSecret(byte[] publicValue, byte[] secret) throws Refusal {
        if (publicValue.length != SIZE) {
            throw new Refusal("the public value is not 32 bytes long");
        }
        byte[] bigEndian = new byte[SIZE];
        for (int i = 0; i < SIZE; i++) {
            bigEndian[i] = publicValue[SIZE - 1 - i];
        }
        BigInteger point = new BigInteger(1, bigEndian);
        if (point.compareTo(PRIME) >= 0) {
            throw new Refusal("the public value is not canonical");
        }
        return multiply(point, secret);
    }

    private static byte[] multiply(BigInteger point, byte[] secret) throws Refusal {
        if (secret.length != SIZE) {
            throw new Refusal("the exponent is not 32 bytes long");
        }
        NamedParameterSpec curve = NamedParameterSpec.X25519;
        try {
            KeyFactory keys = KeyFactory.getInstance("X25519");
            KeyAgreement agreement = KeyAgreement.getInstance("X25519");
            agreement.init(keys.generatePrivate(new XECPrivateKeySpec(curve, secret.clone())));
            agreement.doPhase(keys.generatePublic(new XECPublicKeySpec(curve, point)), true);
            byte[] product = agreement.generateSecret();
            // The JDK refuses a zero result itself. Another provider need not.
            int bits = 0;
            for (byte b : product) {
                bits |= b;
            }
            if (bits == 0) {
                throw new InvalidKeyException();
            }
            return product;
        } catch (InvalidKeyException e) {
            throw new Refusal("the public value has low order");
        } catch (GeneralSecurityException e) {
            throw new Refusal("X25519 is not available");
        }
    }
}
