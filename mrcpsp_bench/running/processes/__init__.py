"""Child processes: their lifetime, their process trees and their CPU time."""
