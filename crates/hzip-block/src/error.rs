//! Why a call failed.
