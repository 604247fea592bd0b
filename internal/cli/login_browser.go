package cli

import (
	"cmp"
	"context"
	"crypto/subtle"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"runtime"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/idp"
)

const browserWait = 5 * time.Minute

// browserLogin signs in through the OIDC provider, which sends the browser back to a port on loopback.
func (a *app) browserLogin(b *book.Book, caller book.Caller, limits book.SessionLimits) (*book.NewSession, error) {
	config := a.oidcConfig()
	if err := config.Check(); err != nil {
		return nil, err
	}
	// A wrong store or org should come to light before anyone has gone to the browser.
	if err := b.Read(a.ctx, caller, func(*book.Reader) error { return nil }); err != nil {
		return nil, err
	}
	listener, err := listenOn("127.0.0.1:" + cmp.Or(a.settings.GetString("oidc.login_port"), "0"))
	if err != nil {
		return nil, fault.At("oidc.login_port", err).Hintf("set it to a free port, or leave it out for any")
	}
	defer listener.Close()
	provider, back := idp.New(config), ownURL(listener, false)+"/callback"
	state, nonce, verifier := idp.NewVerifier(), idp.NewVerifier(), idp.NewVerifier()
	link, err := provider.AuthURL(a.ctx, back, state, nonce, verifier)
	if err != nil {
		return nil, err
	}
	a.notef("Sign in at this address, in a browser on this machine:\n  %s", link)
	a.openBrowser(link)
	code, err := awaitCode(a.ctx, listener, state)
	if err != nil {
		return nil, err
	}
	who, err := provider.Exchange(a.ctx, back, code, nonce, verifier)
	if fault.Is(err, fault.Outage) {
		return nil, err
	}
	return b.SignInWithProvider(a.ctx, caller, book.ProviderSignIn{Issuer: who.Issuer, Subject: who.Subject, Email: who.Email, Rejected: err, Limits: limits})
}

// awaitCode goes on waiting after a request with another state, which any page in the browser could have sent.
func awaitCode(ctx context.Context, listener net.Listener, state string) (string, error) {
	codes := make(chan string, 1)
	web := &http.Server{ReadHeaderTimeout: 10 * time.Second, Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if subtle.ConstantTimeCompare([]byte(r.FormValue("state")), []byte(state)) != 1 {
			http.Error(w, "This is not the sign-in that rolebook login is waiting for.", http.StatusBadRequest)
			return
		}
		fmt.Fprintln(w, "You can close this page. The terminal says how the sign-in went.")
		select {
		case codes <- r.FormValue("code"):
		default:
		}
	})}
	go func() { _ = web.Serve(listener) }() // it ends only by the shutdown below
	defer func() {
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		_ = web.Shutdown(ctx) // a browser's spare connection is not worth waiting for
	}()
	select {
	case code := <-codes:
		return code, nil
	case <-ctx.Done():
		return "", ctx.Err()
	case <-time.After(browserWait):
		return "", fault.New(fault.Unidentified, "nobody signed in within five minutes").Hintf("run rolebook login again")
	}
}

// openBrowser may fail quietly, since the link has been printed.
func (a *app) openBrowser(link string) {
	var opener *exec.Cmd
	switch browser := os.Getenv("BROWSER"); {
	case browser != "":
		opener = exec.Command(browser, link)
	case !a.io.CanPrompt():
		return
	case runtime.GOOS == "windows":
		opener = exec.Command("rundll32", "url.dll,FileProtocolHandler", link)
	default:
		opener = exec.Command(either(runtime.GOOS == "darwin", "open", "xdg-open"), link)
	}
	if opener.Start() == nil {
		_ = opener.Process.Release()
	}
}
