// Package probe uses a connection by its concrete type, whose Close is a promoted method.
package probe

import "net"

func Send(to *net.UDPAddr) error {
	conn, err := net.DialUDP("udp", nil, to) // want conn-close
	if err != nil {
		return err
	}
	_, err = conn.Write([]byte("ping"))
	return err
}

func IsFree(at *net.UDPAddr) bool {
	conn, err := net.ListenUDP("udp", at)
	return err == nil && conn.Close() == nil
}
