//go:build openssl

package localvault

import (
	"crypto"
	"crypto/rsa"
	"fmt"
	"io"
	"runtime"
	"sync"

	"github.com/golang-fips/openssl/v2"
	"github.com/golang-fips/openssl/v2/bbig"
)

var loadOpenSSL = sync.OnceValue(func() error {
	name := "libcrypto.so.3"
	if runtime.GOOS == "darwin" {
		name = "libcrypto.3.dylib"
	}
	if err := openssl.Init(name); err != nil {
		return fmt.Errorf("this build of Foyer signs with OpenSSL 3: install it, or use the default build (%w)", err)
	}
	return nil
})

// Library names what makes this build's RSA signatures.
func Library() string {
	if loadOpenSSL() != nil {
		return "OpenSSL, which is not installed"
	}
	return openssl.VersionText()
}

// signerOf hands an RSA key to the system's OpenSSL. Go's own ECDSA is as fast, so other keys stay as they are.
func signerOf(key crypto.Signer) (crypto.Signer, error) {
	k, ok := key.(*rsa.PrivateKey)
	if !ok {
		return key, nil
	}
	if err := loadOpenSSL(); err != nil {
		return nil, err
	}
	private, err := openssl.NewPrivateKeyRSA(bbig.Enc(k.N), openssl.BigInt{uint(k.E)}, bbig.Enc(k.D),
		bbig.Enc(k.Primes[0]), bbig.Enc(k.Primes[1]), bbig.Enc(k.Precomputed.Dp), bbig.Enc(k.Precomputed.Dq), bbig.Enc(k.Precomputed.Qinv))
	return opensslKey{&k.PublicKey, private}, err
}

type opensslKey struct {
	public  *rsa.PublicKey
	private *openssl.PrivateKeyRSA
}

// cores bounds the signatures in progress. Each call into C holds a thread, and Go would start as many as there are callers.
var cores = make(chan struct{}, runtime.GOMAXPROCS(0))

func (k opensslKey) Public() crypto.PublicKey { return k.public }

func (k opensslKey) Sign(_ io.Reader, digest []byte, opts crypto.SignerOpts) ([]byte, error) {
	cores <- struct{}{}
	defer func() { <-cores }()
	if pss, ok := opts.(*rsa.PSSOptions); ok {
		return openssl.SignRSAPSS(k.private, pss.Hash, digest, pss.SaltLength)
	}
	return openssl.SignRSAPKCS1v15(k.private, opts.HashFunc(), digest)
}
