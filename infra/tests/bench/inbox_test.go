//go:build bench

package bench

import (
	"io"
	"net"
	"regexp"
	"testing"
	"time"

	"github.com/emersion/go-smtp"

	"github.com/foyer-sso/foyer/shared/base/must"
)

// inbox is a mail server on loopback. It keeps only the codes that it is sent.
type inbox struct {
	url   string
	codes chan string
}

var mailedCode = regexp.MustCompile(`(?m)^\s*(\d{6,8})\s*$`)

func newInbox(t *testing.T) *inbox {
	listener := must.Get(net.Listen("tcp", "127.0.0.1:0"))
	in := &inbox{"smtp://" + listener.Addr().String(), make(chan string, 1)}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return in, nil }))
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return in
}

// code waits for the next one.
func (in *inbox) code(t *testing.T) string {
	select {
	case code := <-in.codes:
		return code
	case <-time.After(20 * time.Second):
		t.Fatal("no code was mailed")
		return ""
	}
}

func (in *inbox) Data(message io.Reader) error {
	text, err := io.ReadAll(message)
	if found := mailedCode.FindSubmatch(text); found != nil {
		in.codes <- string(found[1])
	}
	return err
}

func (*inbox) Mail(string, *smtp.MailOptions) error { return nil }
func (*inbox) Rcpt(string, *smtp.RcptOptions) error { return nil }
func (*inbox) Reset()                               {}
func (*inbox) Logout() error                        { return nil }
