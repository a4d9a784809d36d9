package seal

import (
	"context"
	"crypto/rand"
	"encoding/base64"

	"github.com/foyer-sso/foyer/shared/storage/store"
)

// NewSigningSecret makes the key that signs a webhook or the login hook, and seals it.
// The text is what the Standard Webhooks libraries read: standard base64, not URL-safe.
func (s *Sealer) NewSigningSecret(ctx context.Context, space store.Space, purpose string) (text string, sealed Value, err error) {
	key := make([]byte, 32)
	_, _ = rand.Read(key) // crypto/rand.Read never returns an error.
	sealed, err = s.Seal(ctx, space, purpose, key)
	return "whsec_" + base64.StdEncoding.EncodeToString(key), sealed, err
}
