package once

import (
	"testing"

	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/storage/seal"
)

func TestAResultThatWasStoredUncompressedOpens(t *testing.T) {
	key := make([]byte, seal.KeySize)
	kept := result{Encrypted: must.Get(binding.Encrypt(key, []byte("a reply")))}
	if got, err := kept.open(key); string(got) != "a reply" {
		t.Errorf("got %q, %v", got, err)
	}
}
