package mail

import (
	"context"
	"errors"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/mail/mailtest"
)

const (
	from = "Acme <access@example.com>"
	link = "https://roles.example.com/invite?code=0123456789abcdefghijklmnopqrstuvwxyz0123456789&org=acme"
)

func invitations(addresses ...string) (list []Invitation) {
	for _, to := range addresses {
		list = append(list, Invitation{
			To: to, Org: "Acme", InvitedBy: "ines@example.com", Link: link,
			Roles: []string{"operator", "cosigner"}, Expires: time.Date(2027, 3, 9, 12, 30, 0, 0, time.UTC),
		})
	}
	return list
}

func send(ctx context.Context, t *testing.T, url string, list []Invitation) (results []error) {
	t.Helper()
	sender, err := New(url, from)
	if err != nil {
		t.Fatal(err)
	}
	sender.Send(ctx, list, func(i int, err error) {
		if i != len(results) {
			t.Errorf("result %d came in place %d", i, len(results))
		}
		results = append(results, err)
	})
	if len(results) != len(list) {
		t.Fatalf("%d results for %d invitations", len(results), len(list))
	}
	return results
}

func wantRecipients(t *testing.T, server *mailtest.Server, connections int, want ...string) {
	t.Helper()
	var got []string
	for _, message := range server.Messages() {
		got = append(got, message.To)
	}
	if !slices.Equal(got, want) || server.Connections() != connections {
		t.Fatalf("mail went to %q over %d connections, want %q over %d", got, server.Connections(), want, connections)
	}
}

func TestInvitationArrivesOverEveryKindOfConnection(t *testing.T) {
	auth := mailtest.WithAuth("mailer@example.com", "p@ss/wo?rd#")
	for name, options := range map[string][]mailtest.Option{
		"plain": nil, "auth": {auth}, "starttls": {mailtest.WithStartTLS(), auth}, "smtps": {mailtest.WithTLS(), auth},
	} {
		t.Run(name, func(t *testing.T) {
			server := mailtest.Start(t, options...)
			if err := send(t.Context(), t, server.URL(), invitations("kai@example.com"))[0]; err != nil {
				t.Fatal(err)
			}
			wantRecipients(t, server, 1, "kai@example.com")
			message := server.Messages()[0]
			for _, want := range []string{"ines@example.com has invited you to join Acme as operator and cosigner.", "9 March 2027 at 12:30 UTC"} {
				if !strings.Contains(message.Text, want) || !strings.Contains(message.HTML, want) {
					t.Errorf("%q is missing from %+v", want, message)
				}
			}
			if message.Link() != link || !strings.Contains(message.HTML, `href="`+strings.ReplaceAll(link, "&", "&amp;")+`"`) {
				t.Errorf("the link is damaged in %+v", message)
			}
		})
	}
}

func TestPeoplesTextStaysText(t *testing.T) {
	server := mailtest.Start(t)
	list := invitations("kai@example.com", "kai@example.com\r\nBcc: eve@example.com", "jürgen@example.com")
	list[0].Org = "<b>Müller</b>\r\nBcc: eve@example.com"
	list[2].Org = "=?utf-8?q?Bank?="
	if results := send(t.Context(), t, server.URL(), list); !fault.IsInput(results[1]) {
		t.Errorf("results = %v", results)
	}
	wantRecipients(t, server, 1, "kai@example.com", "jürgen@example.com")
	first, second := server.Messages()[0], server.Messages()[1]
	if first.Subject != `You are invited to <b>Müller</b>\r\nBcc: eve@example.com` || first.Header.Get("Bcc") != "" || strings.Contains(first.HTML, "<b>") {
		t.Errorf("message = %+v", first)
	}
	if !strings.Contains(second.Subject, "utf-8") {
		t.Errorf("the subject was decoded to %q", second.Subject)
	}
}

func TestRefusedRecipientDoesNotStopTheOthers(t *testing.T) {
	server := mailtest.Start(t)
	server.Reject("b@example.com")
	results := send(t.Context(), t, server.URL(), invitations("a@example.com", "b@example.com", "c@example.com"))
	if results[0] != nil || results[2] != nil || !fault.Is(results[1], fault.Outage) || !strings.Contains(results[1].Error(), "no such mailbox") {
		t.Errorf("results = %v", results)
	}
	wantRecipients(t, server, 1, "a@example.com", "c@example.com")
}

func TestReconnectsWhenTheServerHasHadEnough(t *testing.T) {
	server := mailtest.Start(t, mailtest.WithQuota(2))
	addresses := []string{"a@example.com", "b@example.com", "c@example.com", "d@example.com", "e@example.com"}
	if err := errors.Join(send(t.Context(), t, server.URL(), invitations(addresses...))...); err != nil {
		t.Error(err)
	}
	wantRecipients(t, server, 3, addresses...)
}

// listen hands each connection to serve, and returns the URL that reaches it.
func listen(t *testing.T, serve func(net.Conn)) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			serve(conn)
			_ = conn.Close()
		}
	}()
	return "smtp://" + listener.Addr().String()
}

func TestBrokenServerIsTriedOnce(t *testing.T) {
	var tries atomic.Int32
	url := listen(t, func(net.Conn) { tries.Add(1) })
	for _, err := range send(t.Context(), t, url, invitations("a@example.com", "b@example.com", "c@example.com")) {
		if !fault.Is(err, fault.Outage) || tries.Load() != 1 {
			t.Errorf("after %d tries: %v", tries.Load(), err)
		}
	}
}

func TestCancellingEndsTheWaitForASilentServer(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	url := listen(t, func(conn net.Conn) {
		cancel()
		_, _ = conn.Read(make([]byte, 1))
	})
	if err := send(ctx, t, url, invitations("a@example.com"))[0]; !errors.Is(err, context.Canceled) {
		t.Errorf("err = %v", err)
	}
}

func TestNothingIsSentUnsafelyAndThePasswordStaysSecret(t *testing.T) {
	auth := mailtest.WithAuth("mailer", "hunter2")
	plain, secure := mailtest.Start(t, auth), mailtest.Start(t, auth, mailtest.WithStartTLS())
	untrusted, _, _ := strings.Cut(secure.URL(), "?")
	for want, url := range map[string]string{
		"STARTTLS":          plain.URL() + "?tls=on",
		"certificate":       untrusted + "?tls=on",
		"wrong credentials": strings.Replace(plain.URL(), "hunter2", "hunter3", 1),
	} {
		err := send(t.Context(), t, url, invitations("a@example.com"))[0]
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter") {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	wantRecipients(t, plain, 0)
	wantRecipients(t, secure, 0)
}

func TestTLSIsRequiredBeyondLoopback(t *testing.T) {
	for url, want := range map[string]security{
		"smtp://mail.example.com": startTLS, "smtp://mail.example.com?tls=off": plaintext,
		"smtp://localhost:25": plaintext, "smtp://[::1]": plaintext, "smtps://localhost": implicitTLS,
	} {
		if sender, err := New(url, from); err != nil || sender.security != want {
			t.Errorf("%s: %+v, %v", url, sender, err)
		}
	}
}

func TestBadSettingsAreRefusedWithoutQuotingThePassword(t *testing.T) {
	for _, url := range []string{
		"", "http://u:hunter2@host", "smtp://u:hunter2%@host", "smtp://u:1/hunter2@host", "smtp://u:1?hunter2@host",
		"smtp://u:1#hunter2@host", "smtps://u:hunter2@host?tls=off", "smtp://u:hunter2@host?ca=missing.pem",
	} {
		if _, err := New(url, from); !fault.IsInput(err) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", url, err)
		}
	}
	if _, err := New("smtp://localhost", "nobody"); !fault.IsInput(err) {
		t.Errorf("a bad sender: %v", err)
	}
}
